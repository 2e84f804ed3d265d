"""What is known of the ground, from the options and their files to the cells of the mesh."""
