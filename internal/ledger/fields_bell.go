package ledger

import (
	"aligw/dialect"
	"aligw/internal/orderfile"
)

// bellAddress and bellService follow Bell's 5.8.2. Nearly every field is fixed, so that a cell site cannot pass for a household.
func (in *inspection) bellAddress() {
	names, suffixes := orderfile.CellularNames(in.record.Get(dialect.State))
	in.expect(only(in.required(dialect.HouseNumber), digits), badField, dialect.HouseNumber)
	in.fixed(dialect.HouseSuffix, "")
	in.fixed(dialect.StreetName, names...)
	in.fixed(dialect.PostDirectional, "")
	in.fixed(dialect.StreetSuffix, suffixes...)
	in.required(dialect.Community)
	in.fixed(dialect.State, "ON", "QC", "NB")
}

func (in *inspection) bellService() {
	r := in.record
	in.expect(r.Get(dialect.NNX) == "511", badNumber, dialect.NNX)
	in.fixed(dialect.CustomerCode, "999")
	in.fixed(dialect.ServiceClass, "CEL")
	in.fixed(dialect.PostalCode, "NA")
	in.required(dialect.MunicipalityCode)
	in.fixed(dialect.MainNumber, r.Get(dialect.TelephoneNumber))
	class := r.Get(dialect.ClassOfService)
	in.expect(class == "" || oneOf(class, in.classes), badClass, dialect.ClassOfService)
	in.fixed(dialect.SourceID, "W")
	in.fixed(dialect.Language, "F", "A", "E")
	in.required(dialect.CustomerName)
	in.fixed(dialect.LocationType, "")
	in.fixed(dialect.LocationNumber, "")
	in.fixed(dialect.Location, "")
	names, _ := orderfile.CellularNames(r.Get(dialect.State))
	in.fixed(dialect.PostalCommunity, names...)
	in.required(dialect.DataProvider)
}

// sameCellSite reports whether a delete or an unlock repeats all of the stored record (Bell 5.6).
func sameCellSite(order, record stored) bool {
	sent, kept := order.fields(), record.fields()
	for _, r := range []*dialect.Record{sent, kept} {
		r.Set(dialect.FunctionCode, "")
		if r.Get(dialect.Language) == "A" { // anglais
			r.Set(dialect.Language, "E")
		}
	}
	return *sent == *kept
}
