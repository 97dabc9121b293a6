package bus

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go"
)

// serveQueries answers on the query subjects until the connection closes. Queries take turns.
func (l *Link) serveQueries(ctx context.Context, conn *nats.Conn) error {
	prefix := l.names.public + "query."
	_, err := conn.QueueSubscribe(prefix+"*", "redd", func(request *nats.Msg) {
		if request.Reply == "" {
			return
		}
		reply, err := l.Answer(ctx, strings.TrimPrefix(request.Subject, prefix), request.Data)
		if limit := conn.MaxPayload(); int64(len(reply)) > limit {
			err = fmt.Errorf("the reply is %d bytes and the broker carries %d: raise its max_payload", len(reply), limit)
		}
		if err != nil {
			reply, _ = json.Marshal(struct { // A string always encodes.
				Error string `json:"error"`
			}{err.Error()})
		}
		_ = request.Respond(reply) // If the connection has gone, the asker times out and asks again.
	})
	return err
}
