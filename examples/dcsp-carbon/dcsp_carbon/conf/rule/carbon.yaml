_target_: dcsp_carbon.Carbon
# What a draw of 1 emits in each period: a made-up day with sun at noon.
intensity: [420, 410, 400, 400, 410, 430, 380, 300, 240, 190, 150, 130,
            120, 130, 160, 210, 290, 380, 450, 480, 470, 450, 440, 430]
cap: 135000
