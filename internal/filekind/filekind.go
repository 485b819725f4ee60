// Package filekind names a file that is not plain text, so that its sender can be told what to do about it.
// [Of] looks for a known signature, and failing that for bytes too varied to be text. It errs on the side of text:
// a carrier's file in UTF-16 or EBCDIC must never be given a [Kind].
package filekind

import (
	"bytes"
	"slices"
)

// A Kind is what a file is, and what must be done to it before it can be read.
type Kind struct{ Name, Remedy string }

const (
	unpack  = "Unpack it first."
	decrypt = "Decrypt it first."
	export  = "Export what it holds as text."
)

// A signature is the bytes at an offset that mark a kind.
type signature struct {
	offset int
	magic  string
	Kind
}

func signatures() []signature {
	return []signature{
		{0, "\x1f\x8b", Kind{"a gzip archive", unpack}},
		{0, "\x1f\x9d", Kind{"a compressed (.Z) file", unpack}},
		{4, "1AY&SY", Kind{"a bzip2 archive", unpack}},
		{0, "\xfd7zXZ\x00", Kind{"an xz archive", unpack}},
		{0, "\x5d\x00\x00", Kind{"an LZMA archive", unpack}},
		{0, "\x28\xb5\x2f\xfd", Kind{"a Zstandard (zstd) archive", unpack}},
		{0, "\x04\x22\x4d\x18", Kind{"an LZ4 archive", unpack}},
		{0, "LZIP\x01", Kind{"an lzip archive", unpack}},
		{0, "7z\xbc\xaf\x27\x1c", Kind{"a 7-Zip (7z) archive", unpack}},
		{0, "Rar!\x1a\x07", Kind{"a RAR archive", unpack}},
		{0, "MSCF\x00", Kind{"a Windows cabinet archive", unpack}},
		{257, "ustar\x00", Kind{"a tar archive", unpack}},
		{257, "ustar  \x00", Kind{"a tar archive", unpack}},

		{0, "-----BEGIN PGP SIGNED", Kind{"a PGP-signed message", "Leave the signature out."}},
		{0, "-----BEGIN PGP", Kind{"a PGP message", decrypt}},
		{0, "Salted__", Kind{"a file encrypted with OpenSSL", decrypt}},
		{0, "U2FsdGVkX1", Kind{"a file encrypted with OpenSSL", decrypt}},
		{0, "age-encryption.org/", Kind{"a file encrypted with age", decrypt}},
		{0, "-----BEGIN AGE ", Kind{"a file encrypted with age", decrypt}},
		{0, "AES\x02\x00", Kind{"a file encrypted with AES Crypt", decrypt}},
		{0, "-----BEGIN PKCS7", smime()},
		{0, "-----BEGIN CMS", smime()},

		{0, "\xd0\xcf\x11\xe0", Kind{"a spreadsheet or another Office document that has a password or is of the older kind (.xls)", export}},
		{0, "%PDF-", Kind{"a PDF document", export}},
		{0, `{\rtf`, Kind{"a rich-text document", export}},
		{4, "Standard Jet DB", Kind{"an Access database", export}},
		{4, "Standard ACE DB", Kind{"an Access database", export}},
		{0, "SQLite format 3\x00", Kind{"a SQLite database", export}},
		{0, "\x89PNG", Kind{"a picture", export}},
		{0, "\xff\xd8\xff", Kind{"a picture", export}},
		{0, "\xff\xfe\x00\x00", Kind{"text in UTF-32", "Save it as ASCII."}},
		{0, "\x00\x00\xfe\xff", Kind{"text in UTF-32", "Save it as ASCII."}},
	}
}

func smime() Kind { return Kind{"an encrypted or signed S/MIME (PKCS #7) message", decrypt} }

// Of tells a file's kind from its first few KiB. It reports false for what may be text, in any encoding.
func Of(head []byte) (Kind, bool) {
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	holds := func(text string) bool { return bytes.Contains(head, []byte(text)) }
	for _, s := range signatures() {
		if bytes.HasPrefix(head[min(s.offset, len(head)):], []byte(s.magic)) {
			return s.Kind, true
		}
	}
	const pkcs7 = "\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07" // its object identifier, in DER
	switch zip := starts("PK\x03\x04") || starts("PK\x05\x06") || starts("PK\x07\x08"); {
	case zip && (holds("xl/") || holds("opendocument.spreadsheet")):
		return Kind{"a spreadsheet", export}, true
	case zip && (holds("[Content_Types].xml") || holds("_rels/") || holds("opendocument.") || holds(".iwa")):
		return Kind{"a spreadsheet or another Office document", export}, true
	case zip:
		return Kind{"a ZIP archive", unpack}, true
	case starts("\x30") && holds(pkcs7), starts("MIME-Version:") && holds("pkcs7-"):
		return smime(), true
	case isPGP(head):
		return Kind{"a PGP message", decrypt}, true
	case looksRandom(head):
		return Kind{"binary data, perhaps encrypted or compressed", "Decrypt or unpack it first."}, true
	}
	return Kind{}, false
}

// isPGP looks for a packet that can open a message (RFC 9580, sections 4.2 and 5). Its
// first byte alone could be a letter in EBCDIC, so the byte that opens its body must fit too.
func isPGP(head []byte) bool {
	if len(head) < 8 || head[0] < 0x80 {
		return false
	}
	kind, lengthBytes := head[0]>>2&0x0f, [...]int{1, 2, 4, 0}[head[0]&3] // the legacy header
	if head[0] >= 0xc0 {
		kind, lengthBytes = head[0]&0x3f, 1
		if head[1] >= 192 && head[1] < 224 {
			lengthBytes = 2
		} else if head[1] == 255 {
			lengthBytes = 5
		}
	}
	const publicKeySession, passwordSession, onePassSignature, compressed, marker = 1, 3, 4, 8, 10
	opens := map[byte][]byte{
		publicKeySession: {3, 6}, passwordSession: {4, 5, 6}, onePassSignature: {3, 6}, compressed: {0, 1, 2, 3}, marker: {'P'},
	}
	return slices.Contains(opens[kind], head[1+lengthBytes])
}

// looksRandom reports whether the bytes take far more values than any text's do.
func looksRandom(head []byte) bool {
	const moreThanText = 180
	var seen [256]bool
	values := 0
	for _, b := range head {
		if !seen[b] {
			seen[b], values = true, values+1
		}
	}
	return values > moreThanText
}
