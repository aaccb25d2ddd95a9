"""Other programs read what trigpoint writes: h5py, h5dump and GDAL."""
import json
import math
import re
import sys
import unittest

import h5py

from workspace import SOURCE, Workspace


class Readers(Workspace):
    def adjust(self, *arguments):
        self.trigpoint("simulate", "-o", "net", "--points", "25", "--groups", "2")
        return json.loads(self.trigpoint("adjust", "net", "--vce", "reml", "--json", "-", *arguments))

    def test_h5py_and_h5dump_read_the_result(self):
        result = self.adjust("-o", "result.h5")
        self.assertIn("write HDF5", [phase["name"] for phase in result["phases"]])
        with h5py.File(self.folder / "result.h5") as file:
            self.assertEqual((file.attrs["format"], file.attrs["format_version"]), (b"trigpoint result", 1))
            self.assertEqual(file["results"].attrs["vtpv"], result["vtpv"])
            self.assertEqual(file["options"].attrs["vce"], b"reml")
            self.assertEqual(list(file["network/points/id"].asstr()), [point["id"] for point in result["points"]])
            position = file["results/points/position"]
            self.assertEqual((position.attrs["units"], position.chunks), ("m", (25, 3)))
            self.assertEqual(position[7, 2], result["points"][7]["ecef_z"])
            self.assertAlmostEqual(file["results/rows/redundancy"][:].sum(), result["dof"], 8)
            self.assertEqual(set(file["network/observations/third"][:]), {-1})
            self.assertEqual(file["network/points/ecef_roles"].dtype, bool)
            names = []
            file.visit(names.append)
            manual = (SOURCE / "docs/hdf5.md").read_text()
            for name in names:
                self.assertRegex(manual, f"[`/]{name.split('/')[-1]}`")
                if isinstance(file[name], h5py.Dataset) and file[name].dtype == float:
                    self.assertIn("units", file[name].attrs, name)
        self.assertIn("baseline, baseline", self.run_program("h5dump", "result.h5"))

    def test_the_manuals_example_runs(self):
        result = self.adjust("-o", "result.h5")
        example = re.search(r"```python\n(.*?)```", (SOURCE / "docs/hdf5.md").read_text(), re.S).group(1)
        self.assertIn(f"{result['components'][0]['value']:.3f}", self.run_program(sys.executable, "-c", example))

    def test_a_run_that_did_not_converge_has_no_result_datasets(self):
        self.trigpoint("simulate", "-o", "net", "--points", "25", "--groups", "2")
        self.trigpoint("adjust", "net", "--vce", "reml", "--max-vce-steps", "1", "-o", "result.h5", exit_code=3)
        with h5py.File(self.folder / "result.h5") as file:
            self.assertFalse(file.attrs["converged"])
            self.assertNotIn("points", file["results"])
            self.assertIn("points", file["results/last_iteration"])

    def test_gdal_reads_the_geojson(self):
        result = self.adjust("--geojson", "net.geojson")
        query = "select layer, count(*) n, min(ST_IsValid(geometry)) valid from net group by layer"
        listing = self.run_program("ogrinfo", "-q", "-dialect", "sqlite", "-sql", query, "net.geojson")
        self.assertEqual(re.findall(r"= (\S+)", listing), ["ellipse", "24", "1", "observation",
                         str(len(result["adjusted_observations"])), "1", "point", "25", "1"])
        point = result["points"][3]
        place = json.loads((self.folder / "net.geojson").read_text())["features"][3]["geometry"]["coordinates"]
        self.assertLess(math.dist(place, (point["lon"], point["lat"])), 1e-8)

    def test_an_ellipse_is_drawn_along_its_azimuth_in_a_local_frame(self):
        self.trigpoint("adjust", SOURCE / "datasets/stoica", "--angle-unit", "deg", "--geojson", "net.geojson")
        self.assertIn('ENGCRS["Local"', self.run_program("ogrinfo", "-so", "-al", "net.geojson"))
        features = json.loads((self.folder / "net.geojson").read_text())["features"]
        point, ellipse = (feature for feature in features if feature["properties"].get("id") == "A20")
        tip, centre = ellipse["geometry"]["coordinates"][0][0], point["geometry"]["coordinates"]
        self.assertAlmostEqual(math.degrees(math.atan2(tip[0] - centre[0], tip[1] - centre[1])), 57.30 * 0.9, 1)
        length = math.dist(tip, centre) / ellipse["properties"]["magnification"]
        self.assertAlmostEqual(length, point["properties"]["confidence_major"], 7)

    def test_output_crs_agrees_with_gdal(self):
        point = self.adjust("--output-crs", "EPSG:3035")["points"][3]
        (self.folder / "p.csv").write_text(f"id,WKT\n1,POINT({point['lon']} {point['lat']})\n")
        text = self.run_program("ogr2ogr", "-f", "GeoJSON", "-s_srs", "EPSG:4258", "-t_srs", "EPSG:3035",
                                "/vsistdout/", "p.csv")
        place = json.loads(text)["features"][0]["geometry"]["coordinates"]
        self.assertLess(math.dist(place, (point["east"], point["north"])), 1e-4)


if __name__ == "__main__":
    unittest.main()
