package msag

import (
	"archive/zip"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"aligw/internal/msag/centreline"
	"aligw/internal/msag/exchange"
	"aligw/internal/testenv"
)

// roads is an invented layer with exhibit 22's labels. Its lines run east along the border of the first two zones, but for
// the third, which runs west, and the last, which is inside the zone that is a hole in the first.
const roads = `WKT,SID,PRD,STN,STS,LLO,LHI,RLO,RHI,MCL,MCR
"LINESTRING (-105.009 40,-105.008 40)",a,S,Alder,St,1,99,2,98,Sampleton,Sampleton
"LINESTRING (-105.008 40,-105.007 40)",b,S,Alder,St,101,199,0,0,Sampleton,Sampleton
"LINESTRING (-105.005 40,-105.006 40)",c,S,Alder,St,300,398,399,301,Sampleton,Sampleton
"LINESTRING (-105.0045 40.005,-105.0035 40.005)",d,,Côte,Rd,1,10,,,Sampleton,Sampleton
`

const zones = `WKT,ESN
"POLYGON ((-105.01 40,-105.01 40.01,-105 40.01,-105 40,-105.01 40),(-105.005 40.004,-105.003 40.004,-105.003 40.006,-105.005 40.006,-105.005 40.004))",201
"POLYGON ((-105.01 39.99,-105.01 40,-105 40,-105 39.99,-105.01 39.99))",202
"POLYGON ((-105.005 40.004,-105.005 40.006,-105.003 40.006,-105.003 40.004,-105.005 40.004))",203
`

func zonedRoads() []string {
	return []string{
		"COTE RD, SAMPLETON CO, 1 to 10, ESN 203",
		"S ALDER ST, SAMPLETON CO, 1 to 199 odd, ESN 201",
		"S ALDER ST, SAMPLETON CO, 2 to 98 even, ESN 202",
		"S ALDER ST, SAMPLETON CO, 300 to 398 even, ESN 202",
		"S ALDER ST, SAMPLETON CO, 301 to 399 odd, ESN 201",
	}
}

// A county writes its layers with ogr2ogr.
type county struct {
	*fixture
	dir string
}

func newCounty(t *testing.T) county {
	t.Helper()
	return county{newFixture(t), t.TempDir()}
}

func (c county) save(name string, content []byte) string {
	c.must(os.WriteFile(filepath.Join(c.dir, name), content, 0o600))
	return filepath.Join(c.dir, name)
}

func (c county) read(path string) []byte {
	content, err := os.ReadFile(path)
	c.must(err)
	return content
}

// convert makes a layer of CSV in longitude and latitude. The name's ending says in which format.
func (c county) convert(name, csv string, options ...string) string {
	c.t.Helper()
	from := "EPSG:4326"
	args := []string{"-oo", "KEEP_GEOM_COLUMNS=NO", "-oo", "AUTODETECT_TYPE=YES", "-s_srs", from}
	if !slices.Contains(options, "-t_srs") {
		args = append(args, "-t_srs", from)
	}
	to := filepath.Join(c.dir, name)
	cmd := exec.CommandContext(c.t.Context(), testenv.Program(c.t, "ogr2ogr"), slices.Concat(args, options, []string{to, c.save("source.csv", []byte(csv))})...)
	if out, err := cmd.CombinedOutput(); err != nil {
		c.t.Fatalf("%v: %s", err, out)
	}
	return to
}

func (c county) zipped(stem string) string {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, ending := range []string{".shp", ".shx", ".dbf", ".prj"} {
		member, err := w.Create("Export/" + stem + strings.ToUpper(ending))
		c.must(err)
		_, err = member.Write(c.read(filepath.Join(c.dir, stem+ending)))
		c.must(err)
	}
	c.must(w.Close())
	return c.save(stem+".zip", archive.Bytes())
}

// load returns each finding as "SEGMENT SIDE KIND".
func (c county) load(path string, in Input) (findings []string, report Report, err error) {
	in.Name, in.Path, in.Content = filepath.Base(path), path, bytes.NewReader(c.read(path))
	in.Found = func(f centreline.Finding) {
		findings = append(findings, fmt.Sprint(f.Segment, " ", f.Side, " ", f.Kind))
	}
	report, err = c.Load(c.t.Context(), in)
	return findings, report, err
}

func (c county) refuses(path string, in Input, texts ...string) {
	c.t.Helper()
	c.refused(func() (Report, error) {
		_, report, err := c.load(path, in)
		return report, err
	}, texts...)
}

func (f *fixture) ranges() (all []string) {
	f.t.Helper()
	found, _, err := f.snapshot().Search(f.t.Context(), Query{})
	f.must(err)
	for _, r := range found {
		all = append(all, r.String())
	}
	return all
}

func withZones(path string) Input { return Input{State: "CO", Layers: Layers{Zones: path}} }

func TestEachFormatGivesTheSameRanges(t *testing.T) {
	t.Parallel()
	const statePlaneFeet, utmMetres = "EPSG:2232", "EPSG:26913"
	for name, write := range map[string]func(county) (roads, zones string){
		"shapefile in feet, with heights and measures": func(c county) (string, string) {
			return c.convert("roads.shp", roads, "-t_srs", statePlaneFeet, "-dim", "XYZM"), c.convert("zones.shp", zones, "-t_srs", statePlaneFeet)
		},
		"zipped": func(c county) (string, string) {
			c.convert("roads.shp", roads, "-lco", "ENCODING=UTF-8")
			c.convert("zones.shp", zones)
			return c.zipped("roads"), c.zipped("zones")
		},
		"one GeoPackage in metres, with both layers": func(c county) (string, string) {
			return c.convert("county.gpkg", roads, "-t_srs", utmMetres, "-nlt", "MULTILINESTRING", "-dim", "XYZ", "-nln", "roads"),
				c.convert("county.gpkg", zones, "-t_srs", utmMetres, "-nlt", "MULTIPOLYGON", "-nln", "zones", "-update")
		},
		"GeoJSON": func(c county) (string, string) {
			return c.convert("roads.geojson", roads), c.convert("zones.geojson", zones)
		},
		"CSV": func(c county) (string, string) {
			return c.convert("roads.csv", roads, "-lco", "GEOMETRY=AS_WKT", "-dim", "XYZM"), c.convert("zones.csv", zones, "-lco", "GEOMETRY=AS_WKT")
		},
		"a shapefile from DOS over GeoJSON": func(c county) (string, string) {
			return c.convert("roads.shp", roads, "-t_srs", utmMetres, "-lco", "ENCODING=CP850"), c.convert("zones.geojson", zones, "-t_srs", utmMetres)
		},
		"a GeoPackage over a shapefile": func(c county) (string, string) {
			return c.convert("roads.gpkg", roads, "-t_srs", statePlaneFeet), c.convert("zones.shp", zones, "-t_srs", statePlaneFeet)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCounty(t)
			lines, areas := write(c)
			findings, _, err := c.load(lines, withZones(areas))
			c.must(err)
			wantEqual(t, c.ranges(), zonedRoads())
			wantEqual(t, findings, []string{"c right reversed", "d left mixed-parity"})
		})
	}
}

func TestLayersThatCannotBeUsedAreRefused(t *testing.T) {
	t.Parallel()
	c := newCounty(t)
	lines, areas := c.convert("roads.shp", roads, "-t_srs", "EPSG:2232"), c.convert("zones.shp", zones, "-t_srs", "EPSG:2232")
	c.refuses(lines, Input{}, "there is no column for left_esn, right_esn", "--zones FILE", "its columns are: SID, PRD")
	c.refuses(lines, withZones(c.convert("metres.shp", zones, "-t_srs", "EPSG:26913")), "different coordinate systems", "UTM")
	c.refuses(c.convert("nad83.shp", roads, "-t_srs", "EPSG:26913"), withZones(c.convert("nad27.geojson", zones, "-t_srs", "EPSG:26713")), "different coordinate systems")
	c.refuses(lines, withZones(c.save("empty.gpkg", nil)), "the zones, empty.gpkg: the file is empty")
	c.refuses(lines, withZones(c.save("unnamed.csv", []byte(zones))), "no side is in any zone")
	c.refuses(lines, withZones(lines), "the zones, roads.shp: there is no column ESN", "--zones-esn")
	c.refuses(c.save("alone.dbf", c.read(filepath.Join(c.dir, "roads.dbf"))), withZones(areas), "there is no .shp file")
	c.refuses(lines, Input{Unattended: true}, "aligw msag load")
	c.refuses(c.save("plain.csv", []byte(csv("ALDER ST,1,9,TOWN,CO,B,101,13"))), withZones(areas), "--zones is for road centrelines")

	for _, whole := range []string{c.zipped("roads"), c.convert("roads.gpkg", roads), c.convert("roads.geojson", roads), lines, filepath.Join(c.dir, "roads.dbf")} {
		content := c.read(whole)
		c.refuses(c.save(filepath.Base(whole), content[:len(content)-50]), withZones(areas), "cut off")
		c.save(filepath.Base(whole), content)
	}
}

func TestOwnColumnNamesNeedAMap(t *testing.T) {
	t.Parallel()
	c := newCounty(t)
	const proposal = "prefix_type=pretype,street_name=name,street_suffix=type,left_from=l_f_add,left_to=l_t_add,left_community=city_l," +
		"right_from=r_f_add,right_to=r_t_add,right_community=city_r"
	c.convert("own.shp", "WKT,pretype,name,type,l_f_add,l_t_add,r_f_add,r_t_add,city_l,city_r,esn_l,esn_r\n"+
		`"LINESTRING (0 0,1 1)",Hwy,79,,1,99,2,98,Sampleton,Exampleville,201,202`)
	dbf := c.save("alone.dbf", c.read(filepath.Join(c.dir, "own.dbf")))
	c.refuses(dbf, Input{}, "there is no column for street_name, left_from", "--map "+proposal)
	c.refuses(dbf, Input{Map: Map{"street_name": "rd_name"}}, `the map gives the column "rd_name" for street_name`)

	var err error
	c.config.Map, err = exchange.ParseMap(proposal)
	c.must(err)
	c.reconfigure()
	_, _, err = c.load(dbf, Input{State: "CO"})
	c.must(err)
	wantEqual(t, c.ranges(), []string{"HWY 79, EXAMPLEVILLE CO, 2 to 98 even, ESN 202", "HWY 79, SAMPLETON CO, 1 to 99 odd, ESN 201"})
	wantEqual(t, summary(c.mustLoad(c.exported(CSV, "")).diff), "0 inserted, 0 changed, 0 deleted") // the config's map is not for the host's own export
}

func TestNENASTA006HasItsLegacyFieldsFirst(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad(`St_PreDir,St_PreTyp,St_Name,St_PosTyp,LSt_PreDir,LSt_Name,LSt_Typ,FromAddr_L,ToAddr_L,Parity_L,FromAddr_R,ToAddr_R,Parity_R,ESN_L,ESN_R,MSAGComm_L,MSAGComm_R,State_L,State_R
North,,Third,Avenue,N,3RD,AV,1,99,O,0,0,Z,201,,SAMPLETON,,CO,
North,,Alder,Street,,,,1,99,B,0,0,Z,201,,SAMPLETON,,CO,
,County Road,12,,,,,0,0,Z,2,98,E,,202,,SAMPLETON,,CO
`)
	wantEqual(t, f.ranges(), []string{
		"COUNTY ROAD 12, SAMPLETON CO, 2 to 98 even, ESN 202", "N 3RD AV, SAMPLETON CO, 1 to 99 odd, ESN 201", "N ALDER ST, SAMPLETON CO, 1 to 99, ESN 201",
	})
}

func TestFlawedSidesAreReportedAndTheRestIsTaken(t *testing.T) {
	t.Parallel()
	c := newCounty(t)
	const layer = `WKT,SID,STN,LLO,LHI,RLO,RHI,MCN,ESN_L,ESN_R,Parity_L
,gap1,Gap,1,99,0,0,Town,201,,
,gap2,Gap,103,199,0,0,Town,201,,
,zone1,Zone,1,99,0,0,Town,201,,
,zone2,Zone,101,199,0,0,Town,202,,
,twice,Zone,151,161,0,0,Town,201,,
,nameless,<Null>,1,9,0,0,Town,201,,
,half,Half,101,0,2,8,Town,201,0,
,odd,Odd,2,9,0,0,Town,201,,O
`
	findings, _, err := c.load(c.save("flawed.csv", []byte(layer)), Input{})
	c.must(err)
	wantEqual(t, findings, []string{"nameless left unusable", "half left unusable", "half right no-esn", "odd left wrong-parity", "twice left overlap"})
	wantEqual(t, c.ranges(), []string{
		"GAP, TOWN, 1 to 99 odd, ESN 201", "GAP, TOWN, 103 to 199 odd, ESN 201", "ODD, TOWN, 2 to 9 odd, ESN 201",
		"ZONE, TOWN, 1 to 99 odd, ESN 201", "ZONE, TOWN, 101 to 199 odd, ESN 202", "ZONE, TOWN, 151 to 161 odd, ESN 201",
	})
	c.refuses(c.save("nameless.csv", []byte(strings.ReplaceAll(layer, ",Gap,", ",,"))), Input{}, "it would delete 2 of the 6 ranges")

	in := withZones(c.save("zones.csv", []byte(zones)))
	in.Force = true
	findings, _, err = c.load(c.save("own.csv", []byte("WKT,SID,STN,LLO,LHI,RLO,RHI,MCN,ESN\n"+`"LINESTRING (-105.009 40,-105.008 40)",a,Alder,1,99,2,98,Town,201`)), in)
	c.must(err)
	wantEqual(t, findings, []string{"a right esn-differs"})
	wantEqual(t, c.ranges(), []string{"ALDER, TOWN CO, 1 to 99 odd, ESN 201", "ALDER, TOWN CO, 2 to 98 even, ESN 201"})
}

func TestALayerThatIsLoadedAgainChangesNothing(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	// Joined, the first side ends above the second, which begins at the same house number.
	const layer = "STN,LLO,LHI,RLO,RHI,MCN,ESN_L,ESN_R\nALDER,1,3,1,5,TOWN,091,92\nALDER,5,9,0,0,TOWN,091,"
	wantText(t, strings.Join(f.mustLoad(layer).Warnings, "\n"), "the last row has no line break")
	first := f.ranges()
	wantEqual(t, summary(f.mustLoad(layer).diff), "0 inserted, 0 changed, 0 deleted")
	wantEqual(t, f.ranges(), first)
	f.refused(f.loading(input(strings.ReplaceAll(layer, "091", "91"))), "dropped leading zeros")
}

func TestAPlainCSVMayHaveOtherColumnsOfALayer(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.mustLoad("STREET,Type,StType,LOW,HIGH,Community,MSAGComm,ESN,L_F_ADD,R_F_ADD\nALDER,Local,ST,1,9,TOWN,TOWN,101,1,2\n")
	wantEqual(t, f.ranges(), []string{"ALDER ST, TOWN, 1 to 9, ESN 101"})
}
