version: 1
colours:
- name: pink
  hsv_low: [168, 113, 119]
  hsv_high: [173, 189, 219]
  ycrcb_low: [47, 159, 104]
  ycrcb_high: [147, 199, 144]
- {name: blue, hsv_low: [96, 90, 40], hsv_high: [113, 255, 255]}
