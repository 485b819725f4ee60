package dialect_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"aligw/dialect"
	"aligw/internal/testenv"
)

// column is a row of a source's table.
type column struct {
	name       string
	start, end int
}

func addressColumns() []column {
	return []column{{"house_number", 12, 21}, {"house_suffix", 22, 25}, {"prefix_directional", 26, 27}}
}

func columnsOf512(more ...column) []column {
	return append(append(addressColumns(), []column{
		{"street_name", 28, 87}, {"street_suffix", 88, 91}, {"post_directional", 92, 93}, {"community", 94, 125}, {"state", 126, 127},
		{"location", 128, 187}, {"customer_name", 188, 219}, {"class_of_service", 220, 220}, {"type_of_service", 221, 221},
		{"exchange", 222, 225}, {"esn", 226, 230}, {"order_number", 241, 250}, {"extract_date", 251, 256}, {"source_id", 266, 266},
		{"comments", 290, 319}, {"longitude", 320, 328}, {"latitude", 329, 337}, {"elevation", 338, 342}, {"cell_id", 343, 348}, {"sector_id", 349, 349},
	}...), more...)
}

// Every column is filled to its edges with text unlike its neighbors', so that an error of one position shows.
func TestFieldsAreWhereTheSourcesPutThem(t *testing.T) {
	west := columnsOf512(column{"main_number", 231, 240}, column{"county", 257, 260}, column{"company", 261, 265}, column{"postal_code", 267, 271},
		column{"postal_extension", 272, 275}, column{"general_use", 276, 286}, column{"customer_code", 287, 289}, column{"tar_code", 350, 355})
	for d, columns := range map[dialect.Dialect][]column{
		dialect.MTS: columnsOf512(column{"municipality_code", 257, 260}, column{"postal_code", 267, 275},
			column{"alternate_number", 356, 365}, column{"expanded_date", 366, 373}, column{"county", 374, 401}),
		dialect.West:   west,
		dialect.NENA21: append([]column{{"alternate_number", 377, 386}, {"expanded_date", 387, 394}}, west...),
		dialect.NENA1: append(addressColumns(), []column{
			{"street_name", 28, 67}, {"street_suffix", 68, 71}, {"post_directional", 72, 73}, {"community", 74, 105}, {"state", 106, 107},
			{"location", 108, 127}, {"customer_name", 128, 159}, {"class_of_service", 160, 160}, {"type_of_service", 161, 161},
			{"exchange", 162, 165}, {"esn", 166, 170}, {"main_number", 171, 180}, {"order_number", 181, 190}, {"extract_date", 191, 196},
			{"county", 197, 200}, {"company", 201, 205}, {"source_id", 206, 206}, {"postal_code", 207, 211}, {"postal_extension", 212, 215}, {"general_use", 216, 226},
		}...),
		dialect.Bell: {
			{"customer_code", 12, 14}, {"service_class", 15, 17}, {"postal_code", 18, 23}, {"municipality_code", 24, 26}, {"main_number", 27, 36},
			{"class_of_service", 37, 41}, {"source_id", 42, 42}, {"language", 43, 43}, {"customer_name", 44, 118}, {"house_number", 119, 124},
			{"house_suffix", 125, 128}, {"street_name", 129, 203}, {"post_directional", 204, 205}, {"street_suffix", 206, 207},
			{"location_type", 208, 222}, {"location_number", 223, 228}, {"location", 229, 288}, {"community", 289, 323},
			{"postal_community", 324, 351}, {"state", 352, 353}, {"company", 354, 358}, {"data_provider", 359, 363},
		},
	} {
		s := clean(t, d)
		want := map[string]string{"function_code": s.lines()[1][:1], "telephone_number": s.lines()[1][1:11]}
		if d == dialect.MTS {
			want["main_number"], want["company"] = "2045550101", "EXTEL"
		}
		for i, c := range columns {
			want[c.name] = strings.Repeat(string(rune('1'+i)), c.end-c.start+1)
			s = s.put(2, c.start, want[c.name])
		}
		if diff := cmp.Diff(want, fields(&s.records(t)[0])); diff != "" {
			t.Errorf("%s: %s", d, diff)
		}
	}
}

func TestTaggedRecords(t *testing.T) {
	want := map[string]string{
		"function_code": "I", "telephone_number": "3035550142", "main_number": "3035550142", "house_number": "120", "street_name": "ALDER",
		"street_suffix": "ST", "community": "SAMPLETON", "state": "CO", "customer_name": "SAMPLE CUSTOMER", "class_of_service": "1",
		"type_of_service": "0", "completion_date": "2026-12-18", "company": "EXTAG",
	}
	record := clean(t, dialect.NENA31).records(t)[1]
	if diff := cmp.Diff(want, fields(&record)); diff != "" || record.Number != 2 || record.Line != 3 {
		t.Errorf("record %d on line %d: %s", record.Number, record.Line, diff)
	}
	want["telephone_number"], want["main_number"], want["company"], want["data_provider"] = "3035550152", "3035550152", "EXXML", "EXXML"
	record = clean(t, dialect.NENA4).records(t)[1]
	if diff := cmp.Diff(want, fields(&record)); diff != "" || record.Number != 2 || record.Line != 5 {
		t.Errorf("record %d on line %d: %s", record.Number, record.Line, diff)
	}
}

func TestHouseNumbersLoseTheirZeros(t *testing.T) {
	s := clean(t, dialect.MTS).put(3, 12, "0000000000").put(4, 12, "          ")
	for i, want := range []string{"120", "0", ""} {
		wantText(t, s.records(t)[i].Get(dialect.HouseNumber), want)
	}
}

func TestRecordsReportsAStreamThatIsNotWhole(t *testing.T) {
	for _, d := range dialect.All() {
		t.Run(string(d), func(t *testing.T) {
			s := clean(t, d)
			s = s.with(s.canonical(t))
			last := len(s.lines())
			for name, text := range map[string]string{"empty": "", "no end": s.without(last).text, "a gap": s.without(last - 2).text} {
				var err error
				for _, err = range s.Dialect.Records(strings.NewReader(text)) { //nolint:revive // only the last error matters
				}
				if err == nil {
					t.Errorf("%s: no error", name)
				}
			}
		})
	}
}

func TestPartsOfANumber(t *testing.T) {
	var r dialect.Record
	r.Set(dialect.MainNumber, " 2045550101 ")
	r.Set(dialect.MainNNX, "511")
	got := []string{r.Get(dialect.MainNumber), r.Get(dialect.MainNPA), r.Get(dialect.MainNNX), r.Get(dialect.MainLineNumber), r.Get(dialect.NNX)}
	wantText(t, strings.Join(got, ","), "2045110101,204,511,0101,")
}

// The ledger keeps these bytes for good, so this test may be added to but never changed.
func TestStoredForm(t *testing.T) {
	const names = "function_code telephone_number main_number house_number house_suffix prefix_directional street_name street_suffix " +
		"post_directional community state location customer_name class_of_service type_of_service exchange esn order_number extract_date " +
		"expanded_date completion_date county municipality_code company data_provider source_id postal_code postal_extension customer_code " +
		"comments longitude latitude elevation cell_id sector_id tar_code alternate_number call_back_number pseudo_ani postal_community " +
		"landmark also_rings_at special_attention special_message clli service_class language location_type location_number general_use " +
		"general_use_2 general_use_3 general_use_4 general_use_5 general_use_6 general_use_7 general_use_8 class_description type_description"
	var r, back dialect.Record
	want := []byte{1}
	for i, name := range strings.Fields(names) {
		var f dialect.Field
		testenv.Must(t, f.UnmarshalText([]byte(name)))
		r.Set(f, name)
		want = append(append(want, byte(i+1), byte(len(name))), name...)
	}
	got, _ := r.MarshalBinary()
	wantText(t, string(got), string(want))
	if err := back.UnmarshalBinary(want); err != nil || back != r {
		t.Errorf("read back as %v, error = %v", fields(&back), err)
	}
	for _, damaged := range []string{"", "\x02", "\x01\x07", "\x01\x07\x05ALD", "\x01\xf0\x01A", "\x01\x07\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\x01"} {
		if back.UnmarshalBinary([]byte(damaged)) == nil {
			t.Errorf("%q: no error", damaged)
		}
	}
}
