version: 1
urdf: ../../urdf/cad_7r.urdf
tip: tool_link
poses:
  home: [0, 1.2, 0, -1.5, 0, 0.8, 0]
