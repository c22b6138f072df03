"""The numbers printed in Burstein, Morales and Vogel (2014), for the United States."""

import io

import pandas as pd

_CHANNELS = "labor_composition,task_shifters,labor_productivity,capital_productivity"


def _table(text: str, labels: int = 1) -> pd.DataFrame:
    kinds = dict.fromkeys(range(labels), str)
    table = pd.read_csv(io.StringIO(text), dtype=kinds, skipinitialspace=True)
    return table.set_index(list(table.columns[:labels]))


FIT = _table("""year,correlation
    1984,0.97
    1989,0.98
    1993,0.99
    1997,0.99
    2003,0.98""")

TABLE_1 = _table("""workers,1984,1989,1993,1997,2003
    all,26.7,38.5,48.2,51.9,56.9
    men,22.9,32.7,42.2,45.4,50.9
    women,32.0,46.1,55.8,60.2,64.3
    HSD,5.26,7.38,10.5,12.6,15.5
    HSG,21.1,30.4,35.8,37.7,40.7
    SMC,34.8,48.1,55.8,58.6,59.6
    CLG,45.0,61.6,72.8,78.1,84.1
    GTC,45.4,61.3,74.9,81.8,88.9
    age 16-30,26.2,35.8,43.0,46.3,48.8
    age 31-43,30.9,43.8,52.9,55.6,59.9
    age 44+,22.4,35.0,47.5,52.8,59.9""")

TABLE_2 = _table(
    """advantage,trait,with,estimate
    labor-equipment,age,computer/other,-0.003
    labor-equipment,female,computer/other,0.261
    labor-equipment,education,computer/other,0.317
    equipment-task,data,computer/other,0.135
    equipment-task,create,computer/other,0.536
    equipment-task,guide,computer/other,0.050
    equipment-task,repeat,computer/other,0.556
    equipment-task,pace,computer/other,-0.425
    equipment-task,dexterity,computer/other,-0.663
    equipment-task,social,computer/other,-0.672
    labor-task,education,data,0.247
    labor-task,education,create,0.054
    labor-task,education,guide,-0.125
    labor-task,education,repeat,-0.100
    labor-task,education,pace,-0.034
    labor-task,education,dexterity,-0.096
    labor-task,education,social,0.081""",
    labels=3,
)

TABLE_3 = _table("""ratio,1984-1989,1989-1993,1993-1997,1997-2003,1984-2003
    computer/other,0.54,0.46,0.09,0.27,1.36
    HSG/HSD,-0.01,0.00,-0.01,-0.01,-0.01
    SMC/HSD,0.01,-0.04,0.00,-0.03,-0.02
    CLG/HSD,0.07,0.08,0.02,0.08,0.26
    GTC/HSD,0.09,0.35,0.04,0.13,0.63""")

TABLE_4 = _table(
    f"""years,aggregate,data,{_CHANNELS}
    1984-1989,skill premium,0.068,-0.025,0.042,0.019,0.030
    1989-1993,skill premium,0.078,-0.021,0.027,0.045,0.025
    1993-1997,skill premium,0.016,-0.009,0.013,0.007,0.005
    1997-2003,skill premium,0.050,-0.028,0.036,0.030,0.013
    1984-2003,skill premium,0.209,-0.084,0.119,0.099,0.067""",
    labels=2,
)

TABLE_5 = _table(f"""aggregate,data,{_CHANNELS}
    HSG/HSD,0.040,-0.029,0.049,-0.010,0.036
    SMC/HSD,0.081,-0.061,0.101,-0.025,0.071
    CLG/HSD,0.207,-0.109,0.162,0.047,0.107
    GTC/HSD,0.338,-0.137,0.203,0.152,0.111""")

TABLE_6 = _table(
    f"""advantage,aggregate,data,{_CHANNELS}
    all,skill premium,0.209,-0.084,0.119,0.099,0.067
    all,gender gap,-0.137,0.028,-0.072,-0.085,-0.001
    labor-equipment,skill premium,0.209,0,0,0.042,0.167
    labor-equipment,gender gap,-0.137,0,0,-0.079,-0.058
    labor-task,skill premium,0.209,-0.090,0.134,0.156,0
    labor-task,gender gap,-0.137,0.029,-0.059,-0.101,0""",
    labels=2,
)

TABLE_7 = _table(
    f"""changing,aggregate,{_CHANNELS},labor_task,labor_equipment,equipment_task
    none,skill premium,-0.084,0.119,0.099,0.067,,,
    labor-equipment,skill premium,-0.081,0.119,,,,0.166,
    labor-task,skill premium,-0.072,,,0.073,0.212,,
    equipment-task,skill premium,-0.078,,0.096,,,,0.197""",
    labels=2,
)

TABLE_8 = _table(
    f"""theta,aggregate,{_CHANNELS}
    2,skill premium,-0.119,0.162,0.063,0.093
    2.9,skill premium,-0.089,0.125,0.094,0.071
    3.1,skill premium,-0.084,0.119,0.099,0.067
    3.3,skill premium,-0.080,0.114,0.104,0.064
    4,skill premium,-0.068,0.098,0.117,0.055""",
    labels=2,
)

# The paper prints -0.120 for labor productivity at ρ = 1 on the right. Its Table 7 has 0.096.
TABLE_9 = _table(
    f"""changing,rho,aggregate,{_CHANNELS},equipment_task
    none,0.5,skill premium,-0.102,0.158,0.092,0.047,
    none,1,skill premium,-0.084,0.119,0.099,0.067,
    none,2,skill premium,-0.062,0.070,0.108,0.091,
    equipment-task,0.5,skill premium,-0.094,,0.089,,0.222
    equipment-task,1,skill premium,-0.078,,0.096,,0.197
    equipment-task,2,skill premium,-0.058,,0.104,,0.166""",
    labels=3,
)

TABLE_10 = _table("""aggregate,autarky_1984,autarky_2003,trade_effect
    skill premium,-0.001,-0.014,0.013
    HSG/HSD,-0.000,-0.009,
    SMC/HSD,-0.000,-0.018,
    CLG/HSD,-0.001,-0.024,
    GTC/HSD,-0.001,-0.025,""")

TABLE_11 = _table("""task,shifter
    "Executive, administrative, managerial",1.00
    Management related,0.94
    Professional specialty,1.26
    Technicians and related support,0.99
    Financial sales and related,1.15
    Retail sales,0.86
    Administrative support,1.08
    "Housekeeping, cleaning, laundry",0.64
    Protective service,0.79
    Food preparation and service,1.10
    Health service,1.17
    "Building, grounds cleaning, maintenance",0.76
    "Personal care, recreation and hospitality",0.90
    Child care,0.70
    Agricultural and mining,0.53
    Mechanics and repairers,0.62
    Construction trades,0.56
    Precision production,0.77
    "Machine operators, assemblers, inspectors",0.50
    Transportation and material moving,0.74""")

TABLE_12 = _table(f"""aggregate,data,{_CHANNELS}
    skill premium,0.209,-0.034,0.044,0.086,0.117
    gender gap,-0.137,0.019,-0.069,-0.052,-0.039""")
