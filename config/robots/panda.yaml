version: 1
urdf: ../../urdf/panda.urdf
tip: panda_link8
max_acceleration: [15, 7.5, 10, 12.5, 15, 20, 20]
poses:
  home: [0, -pi/4, 0, -3*pi/4, 0, pi/2, pi/4]
