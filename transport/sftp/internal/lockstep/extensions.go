package lockstep

import (
	"encoding/binary"
	"slices"

	"golang.org/x/crypto/ssh"
)

const (
	fsyncExtension  = "fsync@openssh.com"
	limitsExtension = "limits@openssh.com"
)

// version answers INIT (section 4). The server's own answer would offer hard links.
func version() []byte {
	body := binary.BigEndian.AppendUint32(nil, 3)
	for _, extension := range []struct{ Name, Version string }{
		{"posix-rename@openssh.com", "1"}, {"statvfs@openssh.com", "2"}, {fsyncExtension, "1"}, {limitsExtension, "1"},
	} {
		body = append(body, ssh.Marshal(extension)...)
	}
	return packet(typeVersion, body)
}

// extended returns, for an extended request (section 8), either a request for
// the server or a reply for the client.
func (s *Stream) extended(body []byte) (request, reply []byte) {
	var asked struct {
		ID        uint32
		Name      string
		Arguments []byte `ssh:"rest"`
	}
	_ = ssh.Unmarshal(body, &asked) // the server refuses what is malformed
	switch asked.Name {
	case fsyncExtension:
		// A file is stored when it is closed. Until then there is nothing to flush,
		// so this is an FSETSTAT of the same handle that sets nothing (section 6.9).
		const noAttributes = "\x00\x00\x00\x00"
		return packet(typeFsetstat, slices.Concat(body[:4], asked.Arguments, []byte(noAttributes))), nil
	case limitsExtension:
		// PROTOCOL, section 4.8. Without it OpenSSH moves 32 KiB at a time.
		return nil, packet(typeExtendedReply, ssh.Marshal(struct {
			ID                           uint32
			Packet, Read, Write, Handles uint64
		}{asked.ID, maxPacket, MaxData, MaxData, uint64(s.maxHandles)}))
	default:
		return packet(typeExtended, body), nil
	}
}

func packet(kind byte, body []byte) []byte {
	return slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(body)+1)), []byte{kind}, body)
}
