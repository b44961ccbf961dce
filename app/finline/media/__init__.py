"""Random access to long audio and to video frames."""
