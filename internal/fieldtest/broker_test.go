//go:build unix

package fieldtest

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
)

// brokerVariable makes the test binary a NATS server, so that a test has a process to kill.
const brokerVariable = "REDD_FIELDTEST_BROKER"

var brokerBinary = flag.String("broker", "", "a nats-server to test against; by default the version that redd embeds")

const streamName = "redd_creek"

func runBroker(config string) {
	options, err := server.ProcessConfigFile(config)
	if err != nil {
		log.Fatal(err)
	}
	s, err := server.NewServer(options)
	if err != nil {
		log.Fatal(err)
	}
	s.ConfigureLogger()
	s.Start()
	s.WaitForShutdown()
	os.Exit(0)
}

// broker is an external NATS server that keeps its address and its disk between runs.
type broker struct {
	*process
	t                   testing.TB
	url, config, folder string
}

func freeAddress(t testing.TB) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// newBroker configures a server, and does not start it.
func newBroker(t testing.TB, more string) *broker {
	dir, address := t.TempDir(), freeAddress(t)
	b := &broker{t: t, url: "nats://" + address, config: filepath.Join(dir, "nats.conf"), folder: filepath.Join(dir, "store")}
	must(t, os.WriteFile(b.config, fmt.Appendf(nil, "listen: %q\njetstream { store_dir: %q }\n%s", address, b.folder, more), 0o644))
	return b
}

func (b *broker) start() *broker {
	command := exec.Command(os.Args[0], "broker")
	command.Env = append(os.Environ(), brokerVariable+"="+b.config)
	if *brokerBinary != "" {
		command = exec.Command(*brokerBinary, "--config", b.config)
	}
	b.process = start(b.t, command)
	b.logs("Server is ready", 1)
	return b
}

// stop interrupts the server, since nats-server 2.9 exits with 1 when it is terminated.
func (b *broker) stop() { b.stopBy(os.Interrupt) }

func connect(t testing.TB, url string) jetstream.JetStream {
	conn, err := nats.Connect(url, nats.Timeout(await.Patience), nats.NoReconnect())
	must(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	must(t, err)
	return js
}

// subscribe returns a subscription that the server is known to have.
func subscribe(t testing.TB, js jetstream.JetStream, subject string) *nats.Subscription {
	subscription, err := js.Conn().SubscribeSync(subject)
	must(t, err)
	must(t, js.Conn().Flush())
	return subscription
}

// hears waits for a message that has each of the texts in its subject or body.
func hears(t testing.TB, subscription *nats.Subscription, texts ...string) *nats.Msg {
	t.Helper()
	for {
		message, err := subscription.NextMsg(await.Patience)
		if err != nil {
			t.Fatalf("waiting for %q: %v", texts, err)
		}
		found := true
		for _, text := range texts {
			found = found && strings.Contains(message.Subject+" "+string(message.Data), text)
		}
		if found {
			return message
		}
	}
}

// count is how many messages the stream has under a subject; 0 while the stream cannot be reached.
func count(js jetstream.JetStream, subject string) (n int) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	stream, err := js.Stream(ctx, streamName)
	if err != nil {
		return 0
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(subject))
	if err != nil {
		return 0
	}
	for _, messages := range info.State.Subjects {
		n += int(messages)
	}
	return n
}

// streamed waits for at least n messages under a subject, and returns all that the stream has.
func streamed(t testing.TB, js jetstream.JetStream, subject string, n int) (bodies [][]byte) {
	t.Helper()
	have := 0
	await.That(t, fmt.Sprint(n, " messages on ", subject), func() bool { have = count(js, subject); return have >= n })
	var consumer jetstream.Consumer
	await.That(t, "a consumer", func() bool {
		var err error
		consumer, err = js.OrderedConsumer(t.Context(), streamName, jetstream.OrderedConsumerConfig{FilterSubjects: []string{subject}})
		return err == nil
	})
	messages, err := consumer.Messages()
	must(t, err)
	defer messages.Stop()
	for range have {
		message, err := messages.Next(jetstream.NextMaxWait(await.Patience))
		must(t, err)
		if message.Headers().Get(jetstream.MsgIDHeader) == "" {
			t.Fatalf("a message on %s has no id", message.Subject())
		}
		bodies = append(bodies, message.Data())
	}
	return bodies
}

// carries checks that, once the daemon has nothing left to publish, the stream has each of want once.
func (d daemon) carries(js jetstream.JetStream, want []detection) {
	d.t.Helper()
	await.That(d.t, "the stream to fill", func() bool { return count(js, "redd.creek.detection.>") >= len(want) })
	d.reports("redd_nats_connected 1")
	d.reports("redd_nats_backlog 0")
	bodies := streamed(d.t, js, "redd.creek.detection.>", len(want))
	got := make([]detection, len(bodies))
	for i, body := range bodies {
		must(d.t, json.Unmarshal(body, &got[i]))
	}
	same(d.t, "the stream", got, want)
}
