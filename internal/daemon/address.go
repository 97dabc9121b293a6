package daemon

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/daemon/bus"
)

// Check finds options that contradict each other, and listeners that others could reach with no credentials.
func (o Options) Check() error {
	if err := checkAddress("--http", o.HTTP, o.HTTPToken != "", "set --http-token or REDD_HTTP_TOKEN"); err != nil {
		return err
	}
	switch a := o.Access; {
	case o.HTTPKey != "" && o.HTTPCert == "":
		return errors.New("--http-key needs --http-cert")
	case (a.Certificate == "") != (a.Key == ""):
		return errors.New("--nats-cert and --nats-key go together")
	case o.Replicas < 0 || o.Replicas > mostReplicas:
		return fmt.Errorf("--nats-replicas must be from 1 to %d", mostReplicas)
	case o.MaxBytes < 0:
		return errors.New("--nats-max-mb must not be negative")
	case o.ForwardEvery < 0:
		return errors.New("--forward-every must not be negative")
	case o.ForwardEvery > 0 && o.Role != bus.Station:
		return errors.New("--forward-every is for a station: add --forward")
	case o.NATS != "":
		return checkServers(o.NATS)
	case o.Role == bus.Station:
		return errors.New("--forward needs --nats, the address of the hub's broker")
	case o.Replicas > 1, a.Credentials != "":
		return errors.New("--nats-replicas and --nats-creds are for an external broker: give its address with --nats")
	case a.CA != "" && a.Certificate == "":
		return errors.New("the embedded broker can check clients against --nats-ca only if it has --nats-cert and --nats-key")
	}
	return checkAddress("--nats-listen", o.NATSListen, o.Access.Token != "" || o.Access.CA != "",
		"set --nats-token or REDD_NATS_TOKEN, or demand client certificates with --nats-ca")
}

// mostReplicas is JetStream's limit.
const mostReplicas = 5

func checkAddress(flag, address string, guarded bool, remedy string) error {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return fmt.Errorf("%s %q is not HOST:PORT", flag, address)
	}
	// Any other name could resolve to anything.
	if guarded || host == "localhost" || net.ParseIP(host).IsLoopback() {
		return nil
	}
	return fmt.Errorf("%s %s is not a loopback address, and is refused without credentials: %s", flag, address, remedy)
}

func checkServers(servers string) error {
	for server := range strings.SplitSeq(servers, ",") {
		if server = strings.TrimSpace(server); !strings.Contains(server, "://") {
			server = "nats://" + server
		}
		parsed, err := url.Parse(server)
		if err != nil || parsed.Hostname() == "" || !slices.Contains([]string{"nats", "tls", "ws", "wss"}, parsed.Scheme) {
			return fmt.Errorf("--nats %q is not a server's address, such as nats://hub.example.org:4222", withoutSecrets(server))
		}
	}
	return nil
}

// withoutSecrets takes any user, password or token out of a list of URLs.
func withoutSecrets(servers string) string {
	list := strings.Split(servers, ",")
	for i, server := range list {
		if at := strings.LastIndex(server, "@"); at >= 0 {
			scheme, _, found := strings.Cut(server[:at], "://")
			if list[i] = server[at+1:]; found {
				list[i] = scheme + "://" + list[i]
			}
		}
	}
	return strings.Join(list, ",")
}
