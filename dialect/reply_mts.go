package dialect

import (
	"bytes"
	"fmt"
	"time"

	"aligw/dialect/fixed"
)

const (
	mtsErrorLength = 829
	mtsStatusTitle = "CLEC PROCESSING RESULTS"
	mtsTotalErrors = "Total Errors:"
)

// mtsError is what one line of an ERR file is made from.
type mtsError struct {
	*Record
	failure  *RecordError
	code     Code
	finished string
	unit     unit
	rural    rural
}

// errorColumn is a column of the ERR file. Without a value function it holds its field.
type errorColumn struct {
	column
	value func(*mtsError) string
}

func mtsErrorColumns() []errorColumn { // MTS 6.2
	own := func(f Field, start, width int) errorColumn { return errorColumn{column: field(f, start, width, "")} }
	return []errorColumn{
		{named(errorCode, 1, 3, ""), func(e *mtsError) string { return string(e.code) }},
		{named(errorField, 5, 10, "The field's mnemonic, for 796 and 797"), (*mtsError).mnemonic},
		own(FunctionCode, 16, 1),
		{field(TelephoneNumber, 18, 14, "`(204) 555-0100`"), func(e *mtsError) string { return e.punctuated(TelephoneNumber) }},
		{column: field(HouseNumber, 37, 10, "").aligned(fixed.Right)},
		own(HouseSuffix, 48, 4),
		own(PrefixDirectional, 53, 2),
		own(StreetName, 56, 48),
		own(PostDirectional, 105, 2),
		own(Community, 108, 32),
		own(State, 146, 2),
		own(ClassOfService, 182, 1),
		own(TypeOfService, 184, 1),
		{field(MainNumber, 203, 14, "`(204) 555-0100`"), func(e *mtsError) string { return e.punctuated(MainNumber) }},
		{
			named("modification_date", 327, 19, "When the file was processed: YYYY-MM-DD hh:mm:ss"),
			func(e *mtsError) string { return e.finished },
		},
		{named("sd_flag", 347, 1, "`Y`"), func(*mtsError) string { return "Y" }},
		{named("loccom", 349, 1, "`N`"), func(*mtsError) string { return "N" }},
		{named("change_type", 350, 1, "The stored record's function code, if known"), (*mtsError).changeType},
		{named("record_type", 354, 1, "`M`"), func(*mtsError) string { return "M" }},
		own(OrderNumber, 365, 14),
		{named(dueDate, 401, 19, "The record's extract date: YYYY-MM-DD 00:00:00"), (*mtsError).dueDate},
		{named("parsed_community", 442, 28, "Blank for a township and range"), func(e *mtsError) string { return e.rural.community }},
		{named("parsed_street", 475, 40, "Only for a lot and block"), func(e *mtsError) string { return e.rural.street }},
		own(Location, 530, 60),
		{named("unit_indicator", 591, 1, "From the location"), func(e *mtsError) string { return e.unit.indicator }},
		{named("unit_type", 593, 4, "From the location"), func(e *mtsError) string { return e.unit.kind }},
		{named("unit_number", 599, 5, "From the location"), func(e *mtsError) string { return e.unit.number }},
		{named("floor", 606, 5, "From the location"), func(e *mtsError) string { return e.unit.floor }},
		{named("lot", 613, 6, "From a rural address"), func(e *mtsError) string { return e.rural.lot }},
		{named("block", 621, 10, "From a rural address"), func(e *mtsError) string { return e.rural.block }},
		{named("quarter_section", 633, 2, "From a rural address"), func(e *mtsError) string { return e.rural.quarter }},
		{named("section", 637, 2, "From a rural address"), func(e *mtsError) string { return e.rural.section }},
		{named("township", 641, 2, "From a rural address"), func(e *mtsError) string { return e.rural.township }},
		{named("range", 645, 2, "From a rural address"), func(e *mtsError) string { return e.rural.rangeNumber }},
		{named("range_direction", 649, 1, "From a rural address"), func(e *mtsError) string { return e.rural.rangeDirection }},
		{named("building", 655, 25, "From the location"), func(e *mtsError) string { return e.unit.building }},
		own(StreetSuffix, 689, 11),
		own(PrefixDirectional, 705, 2),
		own(CustomerName, 715, 40),
		own(PostDirectional, 765, 2),
		own(County, 778, 28),
	}
}

func mtsMnemonics() [fieldLimit]string { // MTS 6.2
	return [fieldLimit]string{
		FunctionCode: "FOC", TelephoneNumber: "TN", NPA: "NPA", NNX: "NNX", LineNumber: "TN",
		MainNumber: "MAIN TN", MainNPA: "MAIN NPA", MainNNX: "MAIN NNX", MainLineNumber: "MAIN TN",
		HouseNumber: "ST. NUM", PrefixDirectional: "PRE.DIR.", StreetName: "ST.NAME", StreetSuffix: "ST.NAM.SUF",
		PostDirectional: "SUF. DIR", Community: "COMMUNITY", State: "PROVINCE", County: "COUNTY",
		CustomerName: "CUSTOMER", ClassOfService: "COS", TypeOfService: "TOS",
		ExtractDate: "EXT. DATE", ExpandedDate: "EFF. DATE",
	}
}

func (e *mtsError) mnemonic() string {
	if e.code != "796" && e.code != "797" || e.failure.Field >= fieldLimit {
		return ""
	}
	return mtsMnemonics()[e.failure.Field]
}

func (e *mtsError) changeType() string { return MTS.alphabet().fit(e.failure.Existing, 1) }

func (e *mtsError) punctuated(f Field) string {
	number := fmt.Sprintf("%-10s", e.Get(f))
	return "(" + number[:3] + ") " + number[3:6] + "-" + number[6:]
}

// dueDate is blank if neither date can be read, since dates are not validated (MTS 5.4, note 1).
func (e *mtsError) dueDate() string {
	date, err := time.Parse(mmddyyyy, e.Get(ExpandedDate))
	if err != nil {
		date, err = time.Parse(mmddyy, e.Get(ExtractDate))
	}
	if err != nil {
		return ""
	}
	return date.Format(time.DateTime)
}

// writeMTSErrors writes a line for each code, or a copy of the STA file if there is none (MTS 6.2).
func (r *replies) writeMTSErrors() error {
	columns, line, finished := mtsErrorColumns(), fixed.Blank(mtsErrorLength), r.Finished.Format(time.DateTime)
	err := r.each(func(e *entry, failure *RecordError) {
		if failure == nil {
			return
		}
		row := mtsError{Record: &e.Record, failure: failure, finished: finished}
		row.unit, row.rural = parseLocation(e.Get(Location)), parseRural(&e.Record)
		for _, row.code = range failure.Codes {
			for _, c := range columns {
				value := row.Get(c.field)
				if c.value != nil {
					value = c.value(&row)
				}
				c.PutClipped(line, value)
			}
			r.write(line, "\r\n")
		}
	})
	if r.failed+r.warned == 0 {
		r.write(r.mtsStatus(), "")
	}
	return err
}

// mtsStatus is the STA file (MTS 6.4). Its captions are those that carriers' programs look for.
func (r *replies) mtsStatus() []byte {
	var text bytes.Buffer
	line := func(format string, args ...any) { fmt.Fprintf(&text, format+"\r\n", args...) }
	_, secondsEast := r.Finished.Zone()

	line("%s:\r\n", mtsStatusTitle)
	line("COMPANY ID: %s\r\n", r.ID)
	line("Finish Time: %s %d\r\n", r.Finished.Format(time.ANSIC), -secondsEast/60)
	line("Header Records Read: 1")
	line("Trailer Records Read: 1")
	line("Records Read: %d", r.records)
	line("Total Records Processed: %d\r\n", r.records)
	line("%s %d", mtsTotalErrors, r.failed+r.warned)
	line("Hard Errors: %d", r.failed)
	line("Informative Errors: %d\r\n", r.warned)
	line("Records Successfully Processed: %d", r.applied["I"]+r.applied["C"]+r.applied["D"])
	line("Inserts: %d", r.applied["I"])
	line("Changes: %d", r.applied["C"])
	line("Deletes: %d", r.applied["D"])
	for _, unused := range []string{"Pilot Deletes", "To's", "From's", "Unlocks", "Migrates"} {
		line("%s: 0", unused)
	}
	return text.Bytes()
}
