"""Tsitouras's Runge–Kutta pair of orders 5 and 4 (2011, Comput. Math. Appl. 62, 770).

On exponential growth its leading error is a sixth of that of Dormand and Prince's pair.
"""

import numpy as np

# fmt: off
_STAGES = [
    [],
    [0.161],
    [-0.008480655492356989, 0.335480655492357],
    [2.8971530571054935, -6.359448489975075, 4.3622954328695815],
    [5.325864828439257, -11.748883564062828, 7.4955393428898365, -0.09249506636175525],
    [5.86145544294642, -12.92096931784711, 8.159367898576159, -0.071584973281401,
     -0.028269050394068383],
    [0.09646076681806523, 0.01, 0.4798896504144996, 1.379008574103742, -3.290069515436081,
     2.324710524099774],
]
_ERROR = [-0.001780011052225777, -0.0008164344596567469, 0.007880878010261995, -0.1447110071732629,
          0.5823571654525552, -0.45808210592918697, 1 / 66]
_DENSE = [-1.0530884977290216, 0.1017, 2.490627285651253, -16.548102889244903, 47.37952196281928,
          -34.87065786149661, 2.5]
# fmt: on

WEIGHTS = np.array([row + [0] * (8 - len(row)) for row in (*_STAGES, _ERROR, _DENSE)])
"""On the seven slopes, padded: for each stage, then for the error, and for the quartic."""
ERROR, DENSE = 7, 8
NODES = WEIGHTS[:6].sum(1).round(15)
CAUTION = 0.5
"""The factor on the error's estimate at which a whole run is about as exact as its tolerance."""
