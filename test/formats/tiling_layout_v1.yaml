version: 1
block: {width: 0.03, height: 0.025}
stack: {xy: [0.12, -0.2], yaws: [0, -pi/2]}
grid: {first: [0.27, 0.1], rows: 2, columns: 3, column_step: [0, -0.032], row_step: [-0.032, 0]}
motion: {speed: 0.5, approach_speed: 0.05, lift: 0.04, sideways: 0.014}
