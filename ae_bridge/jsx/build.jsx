// Made by motionvec. In After Effects choose File > Scripts > Run Script File, and pick this file.
// If there is a footage folder of the same name, keep it beside the script.
(function () {
    /* SCENE */

    // Pixels. A layer further than this from its expected place is reported.
    var TOLERANCE = 0.5;
    // The composition that is being built. The last is the program's own.
    var comp;

    function footageFile(name) {
        return new File(new File($.fileName).parent.absoluteURI + "/" + scene.folder + "/" + name);
    }

    function importFootage(name) {
        var items = {}, folder, item, i;
        for (i = 0; i < scene.files.length; i++) {
            folder = folder || app.project.items.addFolder(name + " footage");
            item = app.project.importFile(new ImportOptions(footageFile(scene.files[i])));
            item.parentFolder = folder;
            if (item.mainSource.hasAlpha) {
                item.mainSource.alphaMode = AlphaMode.STRAIGHT;
            }
            items[scene.files[i]] = item;
        }
        return items;
    }

    function seconds(frame) {
        return frame * comp.frameDuration;
    }

    function nativeValue(value) {
        var shape;
        if (!value.nodes) {
            return value;
        }
        shape = new Shape();
        shape.vertices = value.nodes;
        shape.inTangents = value.before;
        shape.outTangents = value.after;
        shape.closed = value.closed;
        return shape;
    }

    function isEased(segment) {
        return typeof segment === "object";
    }

    // `side` is 0 for the ease that leaves a segment's first key, and 1 for the one at its last.
    function eases(segment, side, count) {
        var list = [], ease, i;
        for (i = 0; i < count; i++) {
            ease = isEased(segment) ? segment[side][i] || segment[side][0] : [0, 100 / 6];
            list.push(new KeyframeEase(ease[0], ease[1]));
        }
        return list;
    }

    function setKeys(property, node) {
        var Type = KeyframeInterpolationType, times = [], values = [];
        var before, after, tangents, count, k;
        for (k = 0; k < node.frames.length; k++) {
            times.push(seconds(node.frames[k]));
            values.push(nativeValue(node.values[k]));
        }
        property.setValuesAtTimes(times, values);
        count = property.keyInTemporalEase(1).length;
        for (k = 1; k <= times.length; k++) {
            before = k > 1 ? node.segments[k - 2] : "linear";
            after = k < times.length ? node.segments[k - 1] : "linear";
            if (property.isSpatial) {
                property.setSpatialAutoBezierAtKey(k, false);
                tangents = node.tangents ? node.tangents[k - 1] : [[0, 0], [0, 0]];
                property.setSpatialContinuousAtKey(k, false);
                property.setSpatialTangentsAtKey(k, tangents[0], tangents[1]);
            }
            // Setting an ease makes both sides Bezier, so the types must come after it.
            if (isEased(before) || isEased(after)) {
                property.setTemporalEaseAtKey(k, eases(before, 1, count), eases(after, 0, count));
            }
            property.setInterpolationTypeAtKey(
                k,
                isEased(before) ? Type.BEZIER : Type.LINEAR,
                isEased(after) ? Type.BEZIER : (after === "hold" ? Type.HOLD : Type.LINEAR)
            );
        }
    }

    // Adding a property makes references to others stale, so each is found anew from its layer.
    function find(layer, path) {
        var property = layer, i;
        for (i = 0; i < path.length; i++) {
            property = property.property(path[i]);
        }
        return property;
    }

    function fill(layer, path, nodes) {
        var node, step, property, i;
        for (i = 0; i < nodes.length; i++) {
            node = nodes[i];
            step = node.add ? find(layer, path).addProperty(node.match).propertyIndex : node.match;
            property = find(layer, path.concat([step]));
            if (node.name) {
                property.name = node.name;
            }
            if (node.maskMode) {
                property.maskMode = MaskMode[node.maskMode];
                property.inverted = node.inverted;
            }
            if (node.children) {
                fill(layer, path.concat([step]), node.children);
            } else if (node.separate) {
                property.dimensionsSeparated = true;
            } else if (node.frames) {
                setKeys(property, node);
            } else {
                property.setValue(nativeValue(node.value));
            }
        }
    }

    // New text takes the style that the Character panel last had, so all of it is set.
    function addText(data) {
        var layer = comp.layers.addText(data.text);
        var source = layer.property("ADBE Text Properties").property("ADBE Text Document");
        var text = source.value;
        text.resetCharStyle();
        text.resetParagraphStyle();
        text.font = data.font;
        text.fontSize = data.size;
        text.justification = ParagraphJustification[data.justification];
        text.tracking = data.tracking;
        text.autoLeading = false;
        text.leading = data.leading;
        text.applyFill = data.fill !== null;
        text.applyStroke = data.stroke !== null;
        if (data.fill) {
            text.fillColor = data.fill;
        }
        if (data.stroke) {
            text.strokeColor = data.stroke;
            text.strokeWidth = data.strokeWidth;
            text.strokeOverFill = true;
        }
        source.setValue(text);
        return layer;
    }

    function addLayer(data, footage, comps) {
        var layer;
        if (data.kind === "image") {
            layer = comp.layers.add(footage[data.file], comp.duration);
        } else if (data.kind === "comp") {
            layer = comp.layers.add(comps[data.comp]);
            layer.collapseTransformation = data.collapse;
        } else if (data.kind === "text") {
            layer = addText(data.text);
        } else if (data.kind === "shape") {
            layer = comp.layers.addShape();
        } else {
            layer = comp.layers.addNull(comp.duration);
        }
        layer.name = data.name;
        layer.startTime = 0;
        // Moving the in point can move the out point too, so it goes first.
        layer.inPoint = seconds(data.start);
        layer.outPoint = seconds(data.end);
        layer.blendingMode = BlendingMode[data.blend];
        layer.motionBlur = scene.shutterAngle > 0;
        fill(layer, [], data.children);
        return layer;
    }

    // Before After Effects 23, a matte is always the layer above. Ours are there in any case.
    function setMatte(layer, matte, type) {
        if (parseFloat(app.version) >= 23) {
            layer.setTrackMatte(matte, type);
        } else {
            layer.trackMatteType = type;
        }
        matte.enabled = false;
    }

    function buildComp(data, footage, comps) {
        var layers = [], i;
        comp = app.project.items.addComp(
            data.name, data.width, data.height, 1,
            scene.frameCount / scene.frameRate, scene.frameRate
        );
        comp.bgColor = scene.color;
        if (scene.shutterAngle > 0) {
            comp.motionBlur = true;
            comp.shutterAngle = scene.shutterAngle;
            comp.shutterPhase = scene.shutterPhase;
        }
        for (i = 0; i < data.layers.length; i++) {
            layers.push(addLayer(data.layers[i], footage, comps));
            layers[i].moveToBeginning();
        }
        for (i = 0; i < layers.length; i++) {
            if (data.layers[i].parent !== null) {
                layers[i].setParentWithJump(layers[data.layers[i].parent]);
            }
            if (data.layers[i].matte) {
                setMatte(layers[i], layers[i + 1], TrackMatteType[data.layers[i].matte]);
            }
        }
        return layers;
    }

    function build() {
        var last = scene.comps.length - 1, name = scene.comps[last].name;
        var footage = importFootage(name), comps = [], folder, layers, marker, i;
        for (i = 0; i <= last; i++) {
            layers = buildComp(scene.comps[i], footage, comps);
            comps.push(comp);
            if (i < last) {
                folder = folder || app.project.items.addFolder(name + " precomps");
                comp.parentFolder = folder;
            }
        }
        for (i = 0; i < scene.markers.length; i++) {
            marker = new MarkerValue(scene.markers[i].name);
            marker.duration = seconds(scene.markers[i].duration);
            comp.markerProperty.setValueAtTime(seconds(scene.markers[i].frame), marker);
        }
        return layers;
    }

    function onStage(layer, point, time) {
        var transform = layer.property("ADBE Transform Group");
        var anchor = transform.property("ADBE Anchor Point").valueAtTime(time, true);
        var scale = transform.property("ADBE Scale").valueAtTime(time, true);
        var turn = transform.property("ADBE Rotate Z").valueAtTime(time, true) * Math.PI / 180;
        var position = transform.property("ADBE Position");
        var x = (point[0] - anchor[0]) * scale[0] / 100;
        var y = (point[1] - anchor[1]) * scale[1] / 100;
        var place = position.dimensionsSeparated ? [
            position.getSeparationFollower(0).valueAtTime(time, true),
            position.getSeparationFollower(1).valueAtTime(time, true)
        ] : position.valueAtTime(time, true);
        var moved = [
            place[0] + x * Math.cos(turn) - y * Math.sin(turn),
            place[1] + x * Math.sin(turn) + y * Math.cos(turn)
        ];
        return layer.parent ? onStage(layer.parent, moved, time) : moved;
    }

    function misplaced(layers) {
        var lines = [], check, got, dx, dy, off, i;
        for (i = 0; i < scene.checks.length; i++) {
            check = scene.checks[i];
            got = onStage(layers[check.layer], check.point, seconds(check.frame));
            dx = got[0] - check.place[0];
            dy = got[1] - check.place[1];
            off = Math.sqrt(dx * dx + dy * dy);
            if (!(off <= TOLERANCE)) {
                lines.push(
                    layers[check.layer].name + ": " + off.toFixed(1) + " px at frame " + check.frame
                );
            }
        }
        return lines;
    }

    function main() {
        var message, lines, i;
        for (i = 0; i < scene.files.length; i++) {
            if (!footageFile(scene.files[i]).exists) {
                alert("motionvec cannot find " + footageFile(scene.files[i]).fsName +
                    ". Keep the footage folder beside the script.");
                return;
            }
        }
        app.beginUndoGroup("Import motion program");
        try {
            lines = misplaced(build());
            comp.openInViewer();
            if (lines.length) {
                message = "The composition is built, but these layers are not where the " +
                    "program has them:\n" + lines.join("\n");
            }
        } catch (error) {
            message = "motionvec could not finish the composition: " + error.toString() +
                "\nEdit > Undo removes what it made.";
        }
        app.endUndoGroup();
        if (message) {
            alert(message);
        }
    }

    main();
}());
