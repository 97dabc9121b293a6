package bus

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/nats-io/nats.go"
)

// Reply is the answer to a query.
type Reply struct {
	Header nats.Header
	Body   []byte
}

// headerRoom is the part of a broker's largest message that is kept for a reply's headers, in bytes.
const headerRoom = 8 << 10

// serveQueries answers on the query subjects until the connection closes. Queries take turns.
func (l *Link) serveQueries(ctx context.Context, conn *nats.Conn) error {
	prefix := l.names.public + "query."
	_, err := conn.QueueSubscribe(prefix+"*", "redd", func(request *nats.Msg) {
		if request.Reply == "" {
			return
		}
		reply, err := l.Answer(ctx, strings.TrimPrefix(request.Subject, prefix), request.Data, int(conn.MaxPayload())-headerRoom)
		if err != nil {
			reply.Body, _ = json.Marshal(struct { // A string always encodes.
				Error string `json:"error"`
			}{err.Error()})
		}
		_ = request.RespondMsg(&nats.Msg{Header: reply.Header, Data: reply.Body}) // If the connection has gone, the asker times out and asks again.
	})
	return err
}
