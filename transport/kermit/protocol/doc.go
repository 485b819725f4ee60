// Package protocol speaks the Kermit file transfer protocol over any byte
// stream, as a [Client] or as a [Server].
//
// It negotiates block checks 1 to 3, control, 8th-bit and repeat prefixes, long
// packets, sliding windows with selective resend, attributes and streaming, and
// follows a caller's parity. Files travel as they are, byte for byte.
//
// Both ends work through a link, which frames and checks packets under the terms
// that the two sides' params came to. A transfer runs a sender, whose window keeps
// each packet until it is acknowledged, or a receiver, which puts packets in order.
// A file's last packet is acknowledged only after [Incoming.Commit], and a file
// counts as delivered only on that acknowledgement.
//
// Section numbers are those of Frank da Cruz's Kermit Protocol Manual.
// Streaming and the system ID came after it, and follow what C-Kermit 10.0 and
// G-Kermit 2.01 put on the wire.
package protocol
