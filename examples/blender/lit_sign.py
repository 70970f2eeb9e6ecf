"""The lit render in docs/blender.md. Run this in Blender's Text Editor, in a new default file."""

import math
import tempfile
from pathlib import Path

import bpy

import motionvec_engine as mv

# The art: any motion program or Lottie file would do.
program = mv.Program((640, 300), 24, 48)
for n, color in enumerate(("#ffc233", "#ff6b4a", "#12a5a0")):
    disc = mv.create(program, color, (250 + 70 * n, 150 - 25 * n), size=110 + 20 * n)
    mv.animate(disc, scale={4 * n: 0, 4 * n + 14: 1}, ease="ease-out")
mv.create(program, mv.Text("motionvec", "Montserrat Bold", "#26315c"), (320, 258), size=600)
path = Path(tempfile.mkdtemp(), "sign.svg")
program.save(path)

# The scene: a floor, a sun and a camera.
scene = bpy.context.scene
bpy.data.objects.remove(bpy.data.objects["Cube"])
bpy.ops.mesh.primitive_plane_add(size=200)
sun = bpy.data.objects["Light"]
sun.data.type = "SUN"
sun.data.energy, sun.data.angle, sun.rotation_euler = 4, math.radians(10), (0.9, 0, -0.7)
sky = next(node for node in scene.world.node_tree.nodes if node.type == "BACKGROUND")
sky.inputs["Color"].default_value = (0.45, 0.5, 0.6, 1)
scene.camera.location, scene.camera.rotation_euler = (4.6, -8.6, 3.1), (1.37, 0, 0.47)
scene.render.engine, scene.view_settings.view_transform = "CYCLES", "Khronos PBR Neutral"

# The import. The art's middle lands on the 3D cursor, so lift that by half its height.
scene.cursor.location = (0, 0, 1.5)
bpy.ops.import_scene.motion_program(
    filepath=str(path), target="CURRENT", shading="LIT", extrude=0.12, bevel=0.02
)
scene.frame_set(40)
