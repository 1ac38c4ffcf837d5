"""What the picker edits and shows, apart from HTTP: the point file, the images and the preview."""
