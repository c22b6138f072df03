format: 2

indices:
  j:
    farm: Farms
    mill: Mills

parameters:
  alpha_farm: 0.2
  alpha_mill: 0.4
  beta: 19/20

variables: [c_farm, c_mill, k_farm, k_mill]

shocks:
  e: 0.01

trends:
  A: exp(0.01 + e)

definitions:
  y_farm: k_farm(-1)^alpha_farm*A^(1 - alpha_farm)
  y_mill: k_mill(-1)^alpha_mill*A^(1 - alpha_mill)
  saving_farm: k_farm/y_farm
  saving_mill: k_mill/y_mill

agents:
  planner_farm:
    maximize: log(c_farm)
    discount: beta
    choose: [c_farm, k_farm]
    subject_to:
      lam_farm: c_farm + k_farm = y_farm
  planner_mill:
    maximize: log(c_mill)
    discount: beta
    choose: [c_mill, k_mill]
    subject_to:
      lam_mill: c_mill + k_mill = y_mill
