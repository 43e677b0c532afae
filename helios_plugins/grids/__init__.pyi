from .grid_file import Grid as Grid, is_grid as is_grid
from .run import solve_grid as solve_grid
