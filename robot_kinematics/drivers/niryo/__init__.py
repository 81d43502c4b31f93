"""The Niryo One, on either of its two kinds of robot software."""
