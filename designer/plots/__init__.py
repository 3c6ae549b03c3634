"""One function a picture. None touches global Matplotlib state."""
