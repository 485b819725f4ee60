package protocol

// A Verb is what a client asks of a server.
type Verb string

// The commands that a [Server] understands (6.2). It refuses any other by itself.
const (
	Send      Verb = "SEND"      // answer with [Server.Receive]
	Get       Verb = "GET"       // a name or pattern; answer with [Server.Send]
	Directory Verb = "DIRECTORY" // perhaps a name or pattern
	Delete    Verb = "DELETE"    // a name or pattern
	Login     Verb = "LOGIN"     // a user and a password
	Logout    Verb = "LOGOUT"    // end the login
	Finish    Verb = "FINISH"    // stop serving
	Bye       Verb = "BYE"       // stop serving, and hang up
	ChangeDir Verb = "CD"        // perhaps a folder
	PrintDir  Verb = "PWD"
	Help      Verb = "HELP"
)

// A Command is a verb and its operands, which may hold any bytes.
type Command struct {
	Verb Verb
	Args []string
}

// Arg returns an operand, or "" if it was not given.
func (c Command) Arg(i int) string {
	if i < len(c.Args) {
		return c.Args[i]
	}
	return ""
}

const errUnsupported Refusal = "this server does not have that command; try REMOTE HELP"

// genericVerbs gives the letter with which each verb travels in a G packet.
func genericVerbs() map[byte]Verb {
	return map[byte]Verb{
		'A': PrintDir, 'C': ChangeDir, 'D': Directory, 'E': Delete,
		'F': Finish, 'H': Help, 'I': Login, 'L': Bye,
	}
}

func parseCommand(p packet, c coding) (Command, error) {
	if p.kind == kindSend {
		return Command{Verb: Send}, nil
	}
	text, err := c.text(p.data)
	switch {
	case err != nil:
		return Command{}, err
	case p.kind == kindGet || p.kind == kindRetrieve:
		return Command{Verb: Get, Args: []string{text}}, nil
	case p.kind == kindGeneric && text != "":
		return parseGeneric(text)
	default:
		return Command{}, errUnsupported
	}
}

// parseGeneric reads a letter, and then operands that each follow their length (6.2.1).
func parseGeneric(text string) (Command, error) {
	verb, ok := genericVerbs()[text[0]]
	if !ok {
		return Command{}, errUnsupported
	}
	cmd := Command{Verb: verb}
	for text = text[1:]; text != ""; {
		end := 1 + unChar(text[0])
		if end < 1 || end > len(text) {
			return Command{}, Refusal("the command is cut short; try longer packets")
		}
		cmd.Args, text = append(cmd.Args, text[1:end]), text[end:]
	}
	if verb == Login && cmd.Arg(0) == "" {
		return Command{Verb: Logout}, nil
	}
	return cmd, nil
}

// generic is the inverse of parseGeneric.
func (c Command) generic() (string, error) {
	var text []byte
	for letter, verb := range genericVerbs() {
		if verb == c.Verb {
			text = append(text, letter)
		}
	}
	for _, arg := range c.Args {
		if len(arg) > longestShort {
			return "", errTooLong
		}
		text = append(append(text, toChar(len(arg))), arg...)
	}
	return string(text), nil
}
