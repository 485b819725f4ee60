package dialect

import "maps"

// Code is a record's error code: three digits. What it means depends on the dialect.
type Code string

// Describe returns what a code means, or "" if the dialect does not have it.
func (d Dialect) Describe(c Code) string { return d.codes()[c] }

func (d Dialect) codes() map[Code]string {
	switch d {
	case MTS, MTST911:
		return mtsCodes()
	case Bell:
		return bellCodes()
	case West, NENA1, NENA21, NENA31, NENA4:
		return westCodes()
	}
	return nil
}

func mtsCodes() map[Code]string { // MTS 6.3
	return map[Code]string{
		"002": "The telephone number is not all digits",
		"003": "The main telephone number is not all digits",
		"009": "The class of service is not one of the valid ones",
		"010": "The type of service is not one of the valid ones",
		"701": "The MSAG has no such street, or no range with this house number",
		"702": "The telephone number to install is already stored",
		"703": "The main telephone number is not stored",
		"704": "The telephone number to disconnect is not stored",
		"712": "The telephone number to change is not stored",
		"714": "The additional address to disconnect is not stored",
		"716": "The additional address has no master record",
		"721": "Types of service 2 and 5 (foreign exchange) are not taken",
		"723": "The area code or the exchange is not valid",
		"738": "A main telephone number that has lines cannot become another's line",
		"739": "The disconnect names another street than the stored record",
		"740": "A main telephone number cannot be disconnected before its lines",
		"741": "The main telephone number is itself a line of another telephone number",
		"767": "The telephone number to change is another company's",
		"768": "The telephone number to disconnect is another company's",
		"781": "The telephone number to install is another company's",
		"782": "A value was too long and was cut",
		"789": "The location lacks a known keyword",
		"795": "The function code does not suit an additional or duplicate address",
		"796": "A required field is blank",
		"797": "A field's value is not valid",
		"798": "The additional address belongs to a record that is not a master",
		"800": "Applied, but no responders are listed for the address's ESN",
	}
}

// bellCodes are West's, since Bell's own are not published, in the words of Bell's table.
func bellCodes() map[Code]string {
	codes := westCodes()
	maps.Copy(codes, map[Code]string{
		"100": "The account is not 999",
		"103": "The pilot is not the routing number itself",
		"107": "The civic number is blank or not all digits",
		"110": "The street direction is not blank",
		"112": "The street or its suffix is not the province's for cell sites",
		"114": "The municipality is blank, or the extended one is not the province's for cell sites",
		"115": "The service class is not CEL, or the class of service is not blank",
		"116": "The civic number's suffix is not blank",
		"120": "The routing number is not ten digits with the NXX 511",
		"704": "The telephone number to delete is not stored",
		"739": "The delete or unlock differs from the stored record",
		"752": "The data LSP is blank",
		"755": "Posted to the waiting file: the routing number is another company's",
		"760": "The routing number was still another company's at the end of the wait",
		"790": "Taken out of the waiting file, and applied unless another code follows",
		"797": "The postal code, municipality code, source, language, location or province is not as the guide fixes it",
	})
	return codes
}

func westCodes() map[Code]string {
	return map[Code]string{
		"100": "The customer code is not all digits",
		"101": "The area code and exchange are not in the prefix table",
		"103": "The pilot (the main telephone number) is not ten digits",
		"105": "The customer name is blank",
		"107": "The house number has a character that is not allowed",
		"110": "A street direction is not a valid one",
		"112": "The street name is blank or malformed",
		"114": "The community is blank or malformed",
		"115": "The class of service is not one of the valid ones",
		"116": "The house number's suffix is malformed",
		"120": "The telephone number is malformed",
		"126": "The type of service is not one of the valid ones",
		"701": "No MSAG range of the street has this house number",
		"702": "The telephone number to insert is already stored",
		"703": "The pilot is not stored, or is itself a subline",
		"704": "The subline to delete is not stored",
		"705": "The pilot to delete is not stored",
		"709": "The MSAG has no such street in this community",
		"710": "The change has another customer code than the stored record",
		"711": "The delete has another customer code than the stored record",
		"712": "The telephone number to change is not stored",
		"713": "The change has another pilot than the stored record",
		"729": "The order is older than the stored record",
		"733": "The new telephone number is already stored",
		"735": "The delete's completion date conflicts with the stored record's",
		"738": "A change to the MSAG left this address with no ESN, or with several",
		"742": "The subline has another class of service than its pilot",
		"743": "The subline has another type of service than its pilot",
		"744": "The subline has another customer name than its pilot",
		"745": "The address fits ranges with different ESNs; give its state, county or ESN",
		"746": "Neither a community nor an exchange is given",
		"748": "The subline has another location than its pilot",
		"749": "The subline has another customer code than its pilot",
		"751": "The function code is not one of the valid ones",
		"752": "The company ID is not known",
		"753": "The telephone number to unlock is not stored",
		"754": "The telephone number to migrate is not stored",
		"755": "The telephone number to migrate has not been unlocked",
		"756": "The telephone number to change is another company's",
		"757": "The telephone number to delete is another company's",
		"758": "The telephone number to unlock is another company's",
		"759": "The telephone number to lock is another company's",
		"760": "The telephone number was still locked after the last try to migrate it",
		"761": "The pilot is another company's",
		"762": "An unlock or a migrate has no company ID",
		"763": "A pilot cannot be deleted before its sublines",
		"781": "The error to delete is not stored",
		"782": "A pilot cannot be unlocked before its sublines",
		"792": "The telephone number to insert is another company's",
		"797": "A state, date, postal code or other field is not in the form that the guide gives",
		"798": "The company ID is not one that this sender may use",
	}
}
