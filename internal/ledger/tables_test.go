package ledger

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"

	"aligw/dialect"
	"aligw/handoff"
	"aligw/internal/testenv"
)

// The guides' record tables, a field to a line: its place, what we call it, a good value, a bad one, and what that
// gets. A place is a range of columns, or a label and its longest value. _ is a blank. Where a table has no rule
// for a field, the bad value is left out: it is then one that the file itself may not have.
const (
	mtsTable = `
		1-1     function_code      I            X           function-code
		2-11    telephone_number   2045550101   1045550101  723
		12-21   house_number       12           12A         797
		22-25   house_suffix       1/2
		26-27   prefix_directional N            X           797
		28-87   street_name        FIR          _           796
		88-91   street_suffix      ST           ZZ          797
		92-93   post_directional   SW           WS          797
		94-125  community          EXAMPLEVILLE _           796
		126-127 state              MB           M1          797
		128-187 location           SUITE_202
		188-219 customer_name      SAMPLE       _           796
		220-220 class_of_service   H            I           009
		221-221 type_of_service    6            7           010
		222-225 exchange           EXCH
		226-230 esn                101
		231-240 main_number        2045550101   204555010X  telephone-number
		241-250 order_number       N1
		251-256 extract_date       121826       _           796
		257-260 municipality_code  M1
		261-265 company            EXTEL        OTHER       company-id
		266-266 source_id          C            X           797
		267-275 postal_code        R3C_3V6
		290-319 comments           NONE
		320-328 longitude          -97.1384     WEST        797
		329-337 latitude           +49.8951     NORTH       797
		338-342 elevation          239          HIGH        797
		343-348 cell_id            C1
		349-349 sector_id          A
		356-365 alternate_number   2045550102   204555      797
		366-373 expanded_date      12182026     _           796
		374-401 county             EXAMPLE_RM   _           796`

	textTable = `
		1-1     function_code      I          X          function-code
		2-11    telephone_number   2045550101 1045550101 723
		12-21   house_number       999        998        797
		22-25   house_suffix       A
		26-27   prefix_directional _
		28-87   street_name        TEXT       FIR        797
		88-91   street_suffix      ST         AV         797
		92-93   post_directional   _          N          797
		94-125  community          DHHSI      WINNIPEG   797
		126-127 state              MB         ON         797
		128-187 location           NONE
		188-219 customer_name      SAMPLE     _          796
		220-220 class_of_service   R          1          009
		221-221 type_of_service    6          0          010
		222-225 exchange           EXCH
		226-230 esn                999
		231-240 main_number        2045550101 2045550102 703
		241-250 order_number       N1
		251-256 extract_date       121826     _          796
		257-260 municipality_code  M1
		261-265 company            EXTEL      OTHER      company-id
		266-266 source_id          X
		267-275 postal_code        R3C
		290-319 comments           NONE
		320-328 longitude          UNUSED
		329-337 latitude           UNUSED
		338-342 elevation          NONE
		343-348 cell_id            C1
		349-349 sector_id          A
		356-365 alternate_number   UNUSED
		366-373 expanded_date      12182026   _          796
		374-401 county             TEXT       EXAMPLE_RM 797`

	bellTable = `
		1-1     function_code     A            I          751
		2-11    telephone_number  6135110001   6135550001 120_103
		12-14   customer_code     999          998        100
		15-17   service_class     CEL          RES        115
		18-23   postal_code       NA           K1A0B1     797
		24-26   municipality_code EXV          _          797
		27-36   main_number       6135110001   6135110002 103
		37-41   class_of_service  _            1          115
		42-42   source_id         W            X          797
		43-43   language          F            Z          797
		44-118  customer_name     TOWER_1      _          105
		119-124 house_number      120          _          107
		125-128 house_suffix      _            A          116
		129-203 street_name       CELLULAR     FIR        112
		204-205 post_directional  _            N          110
		206-207 street_suffix     ST           RU         112
		208-222 location_type     _            APT        797
		223-228 location_number   _            2          797
		229-288 location          _            701        797
		289-323 community         EXAMPLEVILLE _          114
		324-351 postal_community  CELLULAR     OTTAWA     114
		352-353 state             ON           MB         797
		354-358 company           EXTEL        OTHER      798
		359-363 data_provider     DATA         _          752`

	// version2Table is what West's table 3 and NENA's exhibit 6 share.
	version2Table = `
		1-1     function_code      I            A          751
		2-11    telephone_number   2045550101   204555010  120
		12-21   house_number       12           1?2        107
		22-25   house_suffix       /2           ?          116
		26-27   prefix_directional N            X          110
		28-87   street_name        FIR          _          112
		88-91   street_suffix      ST           S1         112
		92-93   post_directional   SW           WS         110
		94-125  community          EXAMPLEVILLE _          114
		126-127 state              MB           M1         797
		128-187 location           APT_718
		188-219 customer_name      SAMPLE       _          105
		221-221 type_of_service    7            8          126
		222-225 exchange           EXCH
		226-230 esn                101
		231-240 main_number        2045550101   204555010X 103
		241-250 order_number       N1
		251-256 extract_date       121826       181226     797
		257-260 county             0013
		261-265 company            EXTEL        OTHER      798
		276-286 general_use        ANY
		287-289 customer_code      100
		290-319 comments           NONE
		320-328 longitude          -97.1384
		329-337 latitude           49.8951
		338-342 elevation          239
		343-348 cell_id            C1
		349-349 sector_id          A
		350-355 tar_code           T1`

	westTable = version2Table + `
		220-220 class_of_service W     A     115
		266-266 source_id        X
		267-271 postal_code      80503 8050A 797
		272-275 postal_extension 1234  123   797`

	nena21Table = version2Table + `
		220-220 class_of_service V          W        115
		266-266 source_id        C          X        797
		267-271 postal_code      R3C3V
		272-275 postal_extension 6
		377-386 alternate_number 2045550102 204555   797
		387-394 expanded_date    20261218   20261318 797`

	nena1Table = `
		1-1     function_code      I            U          751
		2-11    telephone_number   2045550101   204555010  120
		12-21   house_number       12           1?2        107
		22-25   house_suffix       /2           ?          116
		26-27   prefix_directional N            X          110
		28-67   street_name        FIR          _          112
		68-71   street_suffix      ST           S1         112
		72-73   post_directional   SW           WS         110
		74-105  community          EXAMPLEVILLE _          114
		106-107 state              MB           M1         797
		108-127 location           Apt_718
		128-159 customer_name      Sample       _          105
		160-160 class_of_service   0            A          115
		161-161 type_of_service    5            6          126
		162-165 exchange           EXCH
		166-170 esn                101
		171-180 main_number        2045550101   204555010X 103
		181-190 order_number       N1
		191-196 extract_date       121826       181226     797
		197-200 county             0013
		201-205 company            EXTEL        OTHER      798
		206-206 source_id          C            X          797
		207-211 postal_code        R3C3V
		212-215 postal_extension   6
		216-226 general_use        ANY`

	// taggedTable is what NENA's exhibits 10 and 17.7 share.
	taggedTable = `
		FOC-1  function_code      I            P          751
		CPN-10 telephone_number   2045550101   204555010X 120
		HNO-10 house_number       12           1?2        107
		HNS-4  house_suffix       1/2          ?          116
		PRD-2  prefix_directional N            X          110
		STN-60 street_name        Fir          _          112
		STS-4  street_suffix      St           S1         112
		POD-2  post_directional   SW           WS         110
		MCN-32 community          Exampleville _          114
		PCN-32 postal_community   Sampleton
		STA-2  state              MB           M1         797
		LOC-60 location           Apt_718
		LMK-60 landmark           One_Plaza
		ARA-60 also_rings_at      14_Fir_St
		NAM-32 customer_name      Sample       _          105
		CLS-1  class_of_service   T            L          115
		TYS-1  type_of_service    9            6          126
		EXC-4  exchange           EXCH
		ESN-5  esn                101
		MTN-10 main_number        2045550101   204555010X 103
		PNI-10 pseudo_ani         P1
		ORD-11 order_number       N1
		CPD-10 completion_date    2026-12-18   12-18-2026 797
		COI-5  county             08013
		CPF-5  company            EXTEL        OTHER      798
		CPS-5  data_provider      DATA
		ZIP-10 postal_code        80503-1234   8050       797
		CUS-3  customer_code      A1
		CMT-30 comments           None
		TAR-6  tar_code           T1
		ALT-10 alternate_number   2045550102   204555010X 797
		SAI-1  special_attention  2            3          797
		CLI-11 clli               WNPGMB01
		GU1-60 general_use        a
		GU2-60 general_use_2      b
		GU3-60 general_use_3      c
		GU4-60 general_use_4      d
		GU5-60 general_use_5      e
		GU6-60 general_use_6      f
		GU7-60 general_use_7      g
		GU8-60 general_use_8      h
		LON-11 longitude          -097.138400  West       797
		LAT-10 latitude           +49.895100   North      797
		CEL-6  cell_id            C1
		SEC-2  sector_id          A1`

	nena31Table = taggedTable + "\n ELV-5 elevation 239 High 797 \n CBN-10 call_back_number 2045550103"
	nena4Table  = taggedTable + "\n ELV-5 elevation 239m \n SMI-160 special_message Hello \n CBN-10 call_back_number 2045550103 204555010X 797"
)

// A tableRow is one line of those tables.
type tableRow struct {
	label             string
	start, end        int // for a label, end is its longest value
	field             dialect.Field
	good, bad, result string
}

func parseTable(t *testing.T, table string) (rows []tableRow) {
	t.Helper()
	for line := range strings.Lines(strings.TrimSpace(table)) {
		cells := strings.Fields(line)
		for i := 2; i < len(cells); i++ {
			cells[i] = strings.TrimSpace(strings.ReplaceAll(cells[i], "_", " "))
		}
		first, last, _ := strings.Cut(cells[0], "-")
		row := tableRow{label: first, good: cells[2]}
		row.start, _ = strconv.Atoi(first)
		row.end, _ = strconv.Atoi(last)
		testenv.Must(t, row.field.UnmarshalText([]byte(cells[1])))
		switch {
		case len(cells) > 3:
			row.bad, row.result = cells[3], cells[4]
		case row.start > 0:
			row.bad, row.result = "\t", string(dialect.ReasonCharacter)
		default:
			row.bad, row.result = strings.Repeat("1", row.end+1), string(dialect.ReasonFormat)
		}
		rows = append(rows, row)
	}
	return rows
}

// fileOf writes a file of the rows' good values by the guides' own positions, without our Writer.
func fileOf(d dialect.Dialect, rows []tableRow) (name, text string) {
	var tags, elements strings.Builder
	line := func(length int, columns map[int]string) string {
		line := []byte(strings.Repeat(" ", length-1) + "*")
		if d == dialect.Bell {
			line[length-1] = ' '
		}
		for start, value := range columns {
			copy(line[start-1:], value)
		}
		return string(line) + "\r"
	}
	columns := map[int]string{}
	for _, row := range rows {
		value := row.good
		columns[row.start] = value
		tags.WriteString(row.label + value + "|")
		switch {
		case row.label == "CLS" || row.label == "TYS":
			value = "<TYP>" + value + "</TYP>"
		case slices.Contains([]string{"CPN", "MTN", "CBN", "ALT"}, row.label):
			value = "<NPA>" + value[:3] + "</NPA><NXX>" + value[3:6] + "</NXX><LINE>" + value[6:] + "</LINE>"
		}
		fmt.Fprintf(&elements, "<%s>%s</%[1]s>", row.label, value)
	}
	length := 512
	switch d {
	case dialect.NENA31:
		return "orders", "HDR|CYC1|\nDAT|" + tags.String() + "\nTLR|REC1|\n"
	case dialect.NENA4:
		return "orders", `<VER40NENA><HDR><CYC>1</CYC></HDR><SERVICEORDER Num="1" Type="DAT">` + elements.String() + "</SERVICEORDER><TRL><REC>1</REC></TRL></VER40NENA>"
	case dialect.Bell:
		return "EW00001I", line(363, map[int]string{1: "HEW"}) + line(363, columns) + line(363, map[int]string{1: "T", 45: "000001"})
	case dialect.NENA1:
		length = 240
	default:
	}
	return "EXTEL000001.DAT", line(length, map[int]string{1: `"UHL"`, 62: "000001"}) + line(length, columns) + line(length, map[int]string{1: `"UTL"`, 62: "000000001"})
}

// verdict returns the reason why a file of the rows is rejected, or its record's codes.
func (c *carrier) verdict(rows []tableRow) string {
	c.world.tb.Helper()
	name, text := fileOf(c.Dialect, rows)
	var canonical bytes.Buffer
	summary, err := c.Check(name, strings.NewReader(text), &canonical)
	c.world.must(err)
	if summary.Fault != nil {
		return string(summary.Fault.Reason)
	}
	c.world.submissions++
	return cmp.Or(codesOf(c.process(handoff.Job{
		Submission: c.world.submissions, Sender: c.Sender, Sequence: 1, Records: 1,
		Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(canonical.Bytes())), nil },
	})[0]), "ok")
}

func TestEachGuidesRecordTableFieldByField(t *testing.T) {
	t.Parallel()
	for d, table := range map[dialect.Dialect]string{
		dialect.MTS: mtsTable, dialect.MTST911: textTable, dialect.Bell: bellTable, dialect.West: westTable,
		dialect.NENA1: nena1Table, dialect.NENA21: nena21Table, dialect.NENA31: nena31Table, dialect.NENA4: nena4Table,
	} {
		t.Run(string(d), func(t *testing.T) {
			t.Parallel()
			w := newWorldWithoutMSAG(t)
			w.loadMSAG(testMSAG + "N FIR ST SW,1,99,EXAMPLEVILLE,MB,B,101\n")
			c, rows := w.carrier(d, "EXTEL"), parseTable(t, table)
			for i, row := range rows {
				spoiled := slices.Clone(rows)
				spoiled[i].good = row.bad
				equal(t, fmt.Sprintf("%s %q", row.field, row.bad), c.verdict(spoiled), row.result)
			}
			if got := c.verdict(rows); got != "ok" {
				t.Fatalf("the good values got %s", got)
			}
			a := w.account(rows[1].good)
			for _, row := range rows {
				equal(t, "the stored "+row.field.String(), cmp.Or(a.Record, a.Registration).Fields[row.field], row.good)
			}
		})
	}
}
