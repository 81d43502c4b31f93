float64[] joints
string branch     # of shoulder, elbow and wrist; only with `analyse`
uint32 goal       # which of the request's `poses` it solves
