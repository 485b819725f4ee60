package demo

import (
	"bytes"
	"maps"
	"time"

	"aligw/dialect"
	"aligw/internal/ranges"
)

// The sample MSAG, and what the next day adds to it.
const (
	firstMSAG = `STREET,LOW,HIGH,COMM,ST,O_E,ESN
ALDER ST,1,999,EXAMPLEVILLE,MB,B,101
BIRCHMOUNT AV,1,499,EXAMPLEVILLE,MB,B,101
CORMORANT DR,2,398,EXAMPLEVILLE,MB,E,102
ALDER ST,1,999,SAMPLETON,CO,B,201
DRIFTWOOD CRES,1,199,SAMPLETON,CO,B,202
CELLULAR ST,100,199,EXAMPLETOWN,ON,B,120
`
	newStreets = `ELEVATOR RD,1,299,SAMPLETON,CO,B,202
FOXTAIL LANE,1,99,EXAMPLEVILLE,MB,B,102
`
)

// zones are those of the sample MSAG.
func zones() (all []ranges.Zone) {
	for _, z := range [][2]string{
		{"101", "EXAMPLEVILLE"}, {"102", "EXAMPLE RM"}, {"120", "EXAMPLETOWN"}, {"201", "SAMPLETON"}, {"202", "SAMPLE COUNTY"},
	} {
		all = append(all, ranges.Zone{
			AreaESN: ranges.AreaESN{ESN: z[0]}, PSAP: "EX01", Law: z[1] + " POLICE", Fire: z[1] + " FIRE", EMS: z[1] + " EMS",
		})
	}
	return all
}

// fields are some of a record's values.
type fields = map[dialect.Field]string

// A carrier writes one invented company's files.
type carrier struct {
	dialect.Sender
	usual fields // what all its records have
}

func extel(now time.Time) carrier {
	return carrier{dialect.Sender{Dialect: dialect.MTS, ID: "EXTEL", Name: "EXAMPLE TELEPHONE"}, fields{
		dialect.Community: "EXAMPLEVILLE", dialect.State: "MB", dialect.County: "EXAMPLE RM",
		dialect.ClassOfService: "1", dialect.TypeOfService: "0",
		dialect.ExtractDate: now.Format("010206"), dialect.ExpandedDate: now.Format("01022006"),
	}}
}

func excom(now time.Time) carrier {
	return carrier{dialect.Sender{Dialect: dialect.West, ID: "EXCOM", Name: "EXAMPLE COMMUNICATIONS"}, fields{
		dialect.Community: "SAMPLETON", dialect.State: "CO",
		dialect.ClassOfService: "1", dialect.TypeOfService: "0", dialect.ExtractDate: now.Format("010206"),
	}}
}

func exwl() carrier {
	return carrier{dialect.Sender{Dialect: dialect.Bell, ID: "EXWL", Code: "EW", Name: "DATA DESK"}, fields{
		dialect.CustomerName: "TOWER 1 SECTOR 1 EXAMPLE WIRELESS", dialect.CustomerCode: "999", dialect.ServiceClass: "CEL",
		dialect.PostalCode: "NA", dialect.MunicipalityCode: "EXV", dialect.SourceID: "W", dialect.Language: "E",
		dialect.Community: "EXAMPLETOWN", dialect.PostalCommunity: "CELLULAR", dialect.State: "ON", dialect.DataProvider: "EXWL",
	}}
}

type order struct{ function, number, house, street, suffix string }

type file struct {
	name string
	data []byte
}

func (c carrier) write(sequence int, orders ...order) (file, error) {
	var data bytes.Buffer
	w := c.NewWriter(&data, dialect.Header{Sequence: sequence, Records: len(orders), Date: time.Now()})
	for _, o := range orders {
		values := fields{
			dialect.FunctionCode: o.function, dialect.TelephoneNumber: o.number, dialect.MainNumber: o.number,
			dialect.HouseNumber: o.house, dialect.StreetName: o.street, dialect.StreetSuffix: o.suffix,
			dialect.CustomerName: "SAMPLE CUSTOMER", dialect.Company: string(c.ID),
		}
		maps.Copy(values, c.usual)
		var record dialect.Record
		for field, value := range values {
			record.Set(field, value)
		}
		if err := w.Write(&record); err != nil {
			return file{}, err
		}
	}
	err := w.Close()
	return file{c.UploadName(sequence), data.Bytes()}, err
}
