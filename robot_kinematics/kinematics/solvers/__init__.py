"""Inverse kinematics: choosing a method for a chain, and running it."""
