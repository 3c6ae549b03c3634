"""Text to values and back: problems, designs, joint tables and matrices."""
