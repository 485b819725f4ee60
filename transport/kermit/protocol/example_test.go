package protocol_test

import (
	"context"
	"fmt"
	"net"

	"aligw/transport/kermit/protocol"
)

func Example() {
	ctx := context.Background()
	near, far := net.Pipe()
	defer near.Close()

	go func() {
		defer far.Close()
		server := protocol.NewServer(far, protocol.Options{})
		defer server.Close()
		for {
			cmd, err := server.Next(ctx)
			if err != nil {
				return
			}
			// A line that has failed shows at the next call of Next.
			if cmd.Verb == protocol.PrintDir {
				_ = server.Reply(ctx, "/home")
			} else {
				_ = server.Refuse(ctx, protocol.Refusal("closed for the holidays"))
			}
		}
	}()

	client := protocol.NewClient(near, protocol.Options{})
	defer client.Close()
	fmt.Println(client.Do(ctx, protocol.PrintDir))
	fmt.Println(client.Send(ctx, protocol.Bytes("hello.txt", []byte("hello"))))
	// Output:
	// /home <nil>
	// the other Kermit says: closed for the holidays
}
