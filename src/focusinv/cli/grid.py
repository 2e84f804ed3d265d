"""focusinv grid."""

from focusinv.cli.asking import asking, kind_of_file
from focusinv.cli.commands import COMMANDS
from focusinv.cli.terminal import complain, say
from focusinv.domain import COMPONENTS
from focusinv.options.option import Values
from focusinv.options.questions import checked
from focusinv.results.grid import make_grid
from focusinv.results.netcdf import write_map


def run(options: Values) -> None:
    options = checked(COMMANDS["grid"].options, options)
    suffix = kind_of_file(options["out"], ".tif", ".tiff", ".nc")
    with asking(options, "Computing the field") as (result, scratch):
        grid = make_grid(result, options.get("component", "").lower(), options.get("height"))
        unit = COMPONENTS[grid.component].unit
        if suffix == ".nc":
            write_map(scratch, grid.component, grid.values, grid.upward, grid.mesh, result.crs)
        else:
            from focusinv.export.geotiff import Band, write_bands

            band = Band(lambda: grid.values, grid.component, unit, {})
            write_bands(scratch, grid.mesh, result.crs, [band], {})
    for warning in grid.warnings:
        complain("Warning", warning)
    if not options.get("quiet"):
        rows, columns = grid.values.shape
        place = "at the stations' height"
        if "height" in options:
            place = f"{options['height']:g} m above the ground"
        nodes = f"{columns} × {rows} nodes"
        say(f"Wrote {options['out']}: {grid.component} in {unit}, {place}, on {nodes}.")
        for note in grid.notes:
            say(note)
