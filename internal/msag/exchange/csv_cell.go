package exchange

import (
	"aligw/internal/ranges"
	"aligw/internal/table"
)

// KindOf says how a spreadsheet can damage a field.
func KindOf(f ranges.Field) table.Kind {
	switch f {
	case ranges.Date, ranges.GeneralUse1, ranges.GeneralUse2:
		return table.Text
	case ranges.Low, ranges.High:
		return table.Whole
	case ranges.ESN, ranges.County, ranges.PSAP, ranges.Exchange, ranges.TAR:
		return table.Code
	default:
		return table.Name
	}
}

// A csvEncoder writes RFC 4180, with NENA's names for the columns.
type csvEncoder struct{ cells *table.Cells }

func csvOrder() [ranges.FieldCount]ranges.Field {
	return [...]ranges.Field{
		ranges.Prefix, ranges.Street, ranges.Suffix, ranges.PostDirectional, ranges.Low, ranges.High, ranges.Community,
		ranges.State, ranges.Parity, ranges.ESN, ranges.Date, ranges.PSAP, ranges.County, ranges.Exchange, ranges.TAR,
		ranges.PostalCommunity, ranges.ControlOffice, ranges.GeneralUse1, ranges.GeneralUse2,
	}
}

func (csvEncoder) header(b []byte, _ Header) ([]byte, error) {
	for _, f := range csvOrder() {
		b = append(append(b, f.String()...), ',')
	}
	return append(b[:len(b)-1], "\r\n"...), nil
}

func (e csvEncoder) record(b []byte, _ Op, r ranges.Range) ([]byte, error) {
	r[ranges.Date] = isoDate(r[ranges.Date])
	for _, f := range csvOrder() {
		b = append(append(b, e.cells.Write(KindOf(f), r[f])...), ',')
	}
	return append(b[:len(b)-1], "\r\n"...), nil
}

func (csvEncoder) trailer(b []byte, _ Header) ([]byte, error) { return b, nil }
