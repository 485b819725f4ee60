package zonefile

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"aligw/internal/msag/exchange"
	"aligw/internal/testenv"
)

func save(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	testenv.Must(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// read returns the zones and the warnings, or the refusal.
func read(t *testing.T, path, columns string) string {
	t.Helper()
	m, err := exchange.ParseMapOf(Fields(), columns)
	testenv.Must(t, err)
	zones, warnings, err := Read(t.Context(), File{Path: path, Map: m})
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, z := range zones {
		lines = append(lines, fmt.Sprintf("%s %s %s/%s/%s", z.AreaESN, z.PSAP, z.Law, z.Fire, z.EMS))
	}
	return strings.Join(append(lines, warnings...), "\n")
}

func TestCSV(t *testing.T) {
	const header = "esn,psap_id,law,fire,ems\n"
	for _, c := range [][3]string{
		{header + "102,ex01,P,F,E\n101.0,EX01,\"S\xdbRET\xc9, QC\",F,E\n0102,EX01,P,F,E\n", "", "101 EX01 SÛRETÉ, QC/F/E\n102 EX01 P/F/E\n" +
			`names that are not UTF-8 were read as Windows-1252, so check their accents: line 3, "SÛRETÉ, QC"`},
		{"Zones of 2026\nCOI;ESN;STA;PSI;Law;FIR;EMS\n3;1;tx;A;P;F;E\n1;1;TX;B;Q;G;H\n", "", "1 (1, TX) B Q/G/H\n1 (3, TX) A P/F/E"},
		{"ESZ,PSAP,POLICE,FIRE\n1,A,P,F\n", "esn=ESZ,law=police,ems=", "1 A P/F/\nzones that lack a law, fire or ems responder: 1"},
		{header + "1,A,THE POLICE OF THE VERY LONG NAME,F,E", "", "1 A THE POLICE OF THE VERY LONG NAME/F/E\n" +
			"zones with a responder's name of over 25 characters, whose rest the call taker gets as a note: 1\n" +
			"the last row has no line break after it; make sure that the file was not cut off"},
		{"esn,psap_id,law,fire,ems,province,county_id\n1,A,P,F,E,SK,9\n", "", "1 A P/F/E\n" +
			"columns that look like a zone's area were not used, so the zones hold anywhere; to use them, add to --map: county=county_id,state=province"},

		{header, "", "it has no zones"},
		{"ESZ,PSAP,POLICE,FIRE,AMBULANCE\n1,A,P,F,E\n", "", "there is no column for esn, law, ems\nits columns are: ESZ, PSAP, POLICE, FIRE, AMBULANCE\n" +
			"if this guess is right, add: --map esn=ESZ,ems=AMBULANCE,law=POLICE"},
		{"esn,psap,psi,law,fire,ems\n1,A,B,P,F,E\n", "", "the columns psap and psi could each be psap_id; say which with --map\n" +
			"its columns are: esn, psap, psi, law, fire, ems\nsay which is which with --map FIELD=COLUMN,..."},
		{header + "1,A,P,F,E\n01,A,P,G,E\n,A,P,F,E\n2,CENTRAL,P,F,E\n3,1.00E+03,P,F,E\n", "",
			"line 3: the ESN 01 has another PSAP or other responders than on line 2; if they are two systems' zones, give each its state and county\n" +
				"line 4: esn is \"\", and must be 1 to 5 letters or digits\nline 5: psap_id is \"CENTRAL\", and must be 1 to 4 letters or digits\n" +
				"line 6: psap_id is \"1.00E+03\", which looks like a spreadsheet's rewriting of it; format the column as text and enter the value again"},
	} {
		if got := read(t, save(t, "zones.csv", c[0]), c[1]); got != c[2] {
			t.Errorf("%s\ngives\n%s\nwant\n%s", c[0], got, c[2])
		}
	}
}

func TestLayers(t *testing.T) {
	polygon := func(esn int, law string) string {
		return fmt.Sprintf(`{"type": "Feature", "properties": {"ESZ": %d, "PSI": "EX01", "LAW": %q, "FIRE": "F", "EMS": "E"},
			"geometry": {"type": "Polygon", "coordinates": [[[0, 0], [0, 1], [1, 1], [0, 0]]]}}`, esn, law)
	}
	source := save(t, "zones.geojson", `{"type": "FeatureCollection", "features": [`+polygon(101, "SÛRETÉ")+","+polygon(102, "P")+","+polygon(101, "SÛRETÉ")+`]}`)
	for _, format := range []string{"geojson", "gpkg", "shp"} {
		t.Run(format, func(t *testing.T) {
			path := source
			if format != "geojson" {
				path = filepath.Join(t.TempDir(), "zones."+format)
				testenv.Must(t, exec.CommandContext(t.Context(), testenv.Program(t, "ogr2ogr"), path, source).Run())
			}
			if got := read(t, path, "esn=ESZ"); !strings.HasPrefix(got, "101 EX01 SÛRETÉ/F/E\n102 EX01 P/F/E") {
				t.Error(got)
			}
		})
	}
}

// A file is either refused with its reasons, or gives each zone once, with an ESN and names that fit on a line.
func FuzzZones(f *testing.F) {
	f.Add("esn,psap_id,law,fire,ems\n102,ex01,P,F,E\n101.0,EX01,\"S\xdbRET\xc9, QC\",F,E\n0102,EX01,P,F,E\n")
	f.Add("Zones\nCOI;ESN;STA;PSI;Law;FIR;EMS\n3;1;tx;A;P;F;E\n1;1;TX;B;Q;G;H")
	f.Add(`{"features": [{"properties": {"esn": 1, "psap_id": "A", "law": "P", "fire": "F", "ems": null}, "geometry": null}]}`)
	path := filepath.Join(f.TempDir(), "zones")
	f.Fuzz(func(t *testing.T, content string) {
		testenv.Must(t, os.WriteFile(path, []byte(content), 0o600))
		zones, _, err := Read(t.Context(), File{Path: path})
		if _, refused := errors.AsType[*exchange.Refusal](err); err != nil && !refused {
			t.Fatal(err)
		}
		for i, z := range zones {
			names := z.PSAP + z.Law + z.Fire + z.EMS
			if z.ESN == "" || i > 0 && z.Compare(zones[i-1].AreaESN) == 0 || !utf8.ValidString(names) || strings.ContainsFunc(names, unicode.IsControl) {
				t.Errorf("zone %d of %q", i+1, zones)
			}
		}
	})
}
