"""A program as plain data in Blender's terms. Nothing here imports bpy."""
