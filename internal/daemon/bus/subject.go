// Package bus is redd's side of NATS: the embedded broker, the study's stream, the query subjects,
// and the forwarding of originals from stations to a hub.
//
// The store is the record and NATS follows it. Nothing here holds up ingest, and every connection
// begins by finding out what the broker really has.
package bus

import (
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/decode"
)

// longestToken keeps a subject far below the 4 kB at which a broker drops the connection.
const longestToken = 600

func plain(c byte) bool {
	return c == '-' || c == '_' || '0' <= c && c <= '9' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
}

// token makes any text one element of a subject, by percent-encoding as in a URL.
func token(text string) string {
	if text == "" {
		return "%"
	}
	var escaped strings.Builder
	for i := range len(text) {
		switch c := text[i]; {
		case escaped.Len() > longestToken:
			return escaped.String() + "~" + fingerprint(text)
		case plain(c):
			escaped.WriteByte(c)
		default:
			fmt.Fprintf(&escaped, "%%%02X", c)
		}
	}
	return escaped.String()
}

func fingerprint(text string) string {
	sum := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%x", sum[:4])
}

// names gives the subjects and streams of one study.
type names struct {
	// public begins the documented subjects. private begins those between stations and their hub,
	// which are not JSON and so stay out of the way of a subscriber to redd.>.
	public, private   string
	stream, originals string
}

func namesOf(study string) names {
	// A stream's name becomes a folder on the broker.
	const longestStream = 64
	safe := []byte(study[:min(len(study), longestStream)])
	for i, c := range safe {
		if !plain(c) {
			safe[i] = '_'
		}
	}
	stream := string(safe)
	if stream != study {
		stream += "_" + fingerprint(study)
	}
	return names{
		public: "redd." + token(study) + ".", private: "redd-hub." + token(study) + ".",
		stream: "redd_" + stream, originals: "redd-hub_" + stream,
	}
}

func (n names) detection(receiver string, tag decode.Tag) string {
	return n.public + "detection." + token(receiver) + "." + strconv.Itoa(int(tag.Frequency)) + "." + strconv.Itoa(int(tag.Code))
}

// streamed lists what the study's stream keeps. Queries are left out: a stream would answer them with its own receipt.
func (n names) streamed() []string {
	return []string{n.public + "detection.>", n.public + "fate.>", n.public + "health.>"}
}

func (n names) parcels() string { return n.private + "originals" }

// station is where the hub reaches one station, or all of them.
func (n names) station(id string) string { return n.private + "station." + id }
