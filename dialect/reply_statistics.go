package dialect

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"
)

// westStatistics is West's Statistics file, which the NENA dialects get too. Its captions are those that carriers' programs look for.
func (r *replies) westStatistics() []byte {
	var text bytes.Buffer
	line := func(format string, args ...any) { fmt.Fprintf(&text, "%-80.80s\r\n", fmt.Sprintf(format, args...)) }
	count := func(caption string, n int) { line("%-40s%10d", caption+":", n) }

	line("%-24s%-37sRUN DATE %s", "PAGE    1", "E911 DATABASE UPDATE STATISTICS", r.Finished.Format(time.DateOnly))
	line("%61sRUN TIME %s", "", r.Finished.Format(time.TimeOnly))
	line("")
	count("TOTAL NUMBER OF UPDATES RECEIVED", r.records)
	count("NUMBER OF UPDATES IN ERROR", r.failed)
	count("NUMBER OF INSERTS APPLIED", r.applied["I"])
	count("NUMBER OF CHANGES APPLIED", r.applied["C"])
	count("NUMBER OF DELETES APPLIED", r.applied["D"]+r.applied["P"])
	count("NUMBER OF UNLOCKS APPLIED", r.applied["U"])
	count("NUMBER OF MIGRATES APPLIED", r.applied["M"])
	count("NUMBER OF DELETE ERRORS APPLIED", r.applied["E"])
	if r.waiting > 0 {
		count("NUMBER OF UPDATES WAITING FOR A DATE", r.waiting)
	}
	line("")
	line("NUMBER OF ERRORS BY TYPE")

	captions, total := westCaptions(), 0
	if r.codes["797"] > 0 { // borrowed from MTS
		captions["797"] = "INVALID VALUE IN FIELD"
	}
	for code := range r.codes {
		captions[code] = cmp.Or(captions[code], "ANOTHER ERROR")
	}
	for _, code := range slices.Sorted(maps.Keys(captions)) {
		times := ""
		if n := r.codes[code]; n > 0 {
			times, total = strconv.Itoa(n), total+n
		}
		line("%9s  %s  %s", times, code, captions[code])
	}
	line("%9d  TOTAL ERROR(S)", total)
	return text.Bytes()
}

// westCaptions are the fixed labels of the Statistics file, spelling mistakes and all.
func westCaptions() map[Code]string {
	return map[Code]string{
		"100": "CUS CODE NOT NUMERIC",
		"101": "NPANXX RECORD NOT FOUND",
		"103": "PILOT NUMBER NOT NUMERIC",
		"105": "NAME MISSING",
		"107": "HOUSE NUMBER IS INVALID",
		"110": "STREET DIR IS INVALID",
		"112": "STREET NAME IS INVALID",
		"114": "CITY NAME IS MISSING OR INVALID",
		"115": "USOC/CLASS OF SERVICE NOT IN TBL",
		"116": "HOUSE SUFFIX INVALID",
		"120": "TN,CX OR PX INCORRECTLY FORMATED",
		"126": "INVALID TYPE OF SERVICE",
		"701": "RANGE NOT FOUND",
		"702": "RECORD EXISTS NO INSERT",
		"703": "PILOT RECORD NOT FOUND",
		"704": "NO RECORD EXISTS FOR DELETE",
		"705": "PILOT NOT FOUND FOR DELETE",
		"709": "STREET NOT FOUND",
		"710": "CUS CODE MISMATCH ON CHANGE",
		"711": "CUS CODE MISMATCH ON DELETE",
		"712": "RECORD DOES NOT EXIST FOR CHANGE",
		"713": "TN AND PILOT NUMBER MISMATCH",
		"729": "CD ERROR DATE CONFLICT",
		"733": "NEW NUMBER ALREADY EXISTS",
		"735": "NO DELETE SAME COMPLETION DATE",
		"738": "MSAG UPDATE CAUSED ERROR",
		"742": "SERVICE CLASS DOESNT MATCH PILOT",
		"743": "SERVICE TYPE DOESNT MATCH PILOT",
		"744": "CUS NAME DOES NOT MATCH PILOT",
		"745": "RANGE FITS IN MUTILPLE CITY EXCH",
		"746": "COMMUNITY AND EXCH ARE BLANK",
		"748": "LOCATION DOESNT MATCH PILOT",
		"749": "CUS CODE DOESNT MATCH PILOT",
		"751": "INVALID FUNCTION CODE",
		"752": "INVALID COMPANY CODE",
		"753": "NO RECORD EXISTS ON UNLOCK",
		"754": "NO RECORD EXISTS ON LOCK",
		"755": "UNABLE TO MIGRATE LOCKED REC",
		"756": "COMPANY CODE MISMATCH ON CHANGE",
		"757": "COMPANY CODE MISMATCH ON DELETE",
		"758": "COMPANY CODE MISMATCH ON UNLOCK",
		"759": "COMPANY CODE MISMATCH ON LOCK",
		"760": "LOCK EXCEED NUMBER OF RETRIES",
		"761": "PILOT COMPANY CODE MISMATCH",
		"762": "LNP REQUIRED ON U OR M FUNCTION",
		"763": "PILOT DELETE ORPHANED SUBLINES",
		"781": "DELETE-ERROR RECORD NO TN MATCH",
		"782": "DELETE-ERROR RECORD NO COMPANY MATCH",
		"792": "REC EXISTS FOR ANOTHER COMPANY",
		"798": "COMPANY CODE DOES NOT MATCH FILE ID",
	}
}
