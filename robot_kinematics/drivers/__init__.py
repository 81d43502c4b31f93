"""The Arm and Camera protocols, the safety checks that every arm shares, and the Niryo clients."""
