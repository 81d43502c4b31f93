version: 1
urdf: ../../urdf/desktop_6r.urdf
tip: tool_link
poses:
  home: [0, 1.2, 2.5, 0, 0.8, 0]
