import motionvec_engine as mv


def transform(program, greeting, name, colors):
    title = mv.group(program.select(color="black"))
    mv.change_appearance(title, mv.Text(f"{greeting},\n{name}!"), fit="width")
    mv.swap_colors(program.select(motion="down"), colors.split())
