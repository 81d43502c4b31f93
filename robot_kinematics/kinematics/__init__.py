"""The robot model and its loaders, FK, Jacobians, IK, singularities and resolved-rate control."""
