"""Every IK solution of any chain of up to six joints, singular poses included."""
