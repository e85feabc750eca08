_target_: dcsp_cheap_hours.CheapHours
margin_hours: 1.0
