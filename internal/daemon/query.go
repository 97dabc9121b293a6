package daemon

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/redd-telemetry/redd/internal/daemon/control"
)

// query is all that a request over NATS can say. None of it names a file.
type query struct {
	Fish   string      `json:"fish"`
	Method string      `json:"method"`
	AsOf   string      `json:"as_of"`
	Sample string      `json:"sample"`
	Level  json.Number `json:"level"`
}

// answer runs the command of the same name, so that the two always agree.
func (d *daemon) answer(ctx context.Context, name string, request []byte) ([]byte, error) {
	args, err := commandFor(name, request)
	if err != nil {
		return nil, err
	}
	var host asker
	if d.Commands(ctx, control.Command{Args: append([]string{"--format=json"}, args...)}, &host) != 0 {
		// Warnings come before the error.
		messages := "\n" + host.messages.String()
		messages = messages[max(0, strings.LastIndex(messages, "\nredd: ")):]
		return nil, errors.New(strings.TrimPrefix(strings.TrimSpace(messages), "redd: "))
	}
	return host.result.Bytes(), nil
}

var methodName = regexp.MustCompile(`^[a-z]+$`)

// commandFor turns a request, which is empty, a JSON object, or the bare name of a fish or method, into a command line.
func commandFor(name string, request []byte) ([]string, error) {
	var q query
	var bare string
	if request = bytes.TrimSpace(request); bytes.HasPrefix(request, []byte("{")) {
		decoder := json.NewDecoder(bytes.NewReader(request))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&q); err != nil {
			return nil, fmt.Errorf("the request is not understood; it may have fish, method, as_of, sample and level: %w", err)
		}
	} else if json.Unmarshal(request, &bare) != nil {
		bare = string(request)
	}
	args := []string{name}
	switch name {
	case "fates", "residence":
		if q.Fish != "" || q.Method != "" || bare != "" {
			return nil, fmt.Errorf("the query %s is of every fish; timeline is of one", name)
		}
	case "timeline":
		if q.Fish = cmp.Or(q.Fish, bare); q.Fish == "" {
			return nil, errors.New(`name the fish, as in {"fish": "4002"}`)
		}
	case "estimate":
		if q.Method = cmp.Or(q.Method, bare, "petersen"); !methodName.MatchString(q.Method) || q.Fish != "" {
			return nil, errors.New(`name the method, as in {"method": "petersen"}`)
		}
		args = append(args, q.Method)
	default:
		return nil, fmt.Errorf("there is no query %q; there are fates, timeline, residence and estimate", name)
	}
	for _, flag := range []struct{ name, value string }{{"--as-of=", q.AsOf}, {"--sample=", q.Sample}, {"--level=", q.Level.String()}} {
		if flag.value != "" {
			args = append(args, flag.name+flag.value)
		}
	}
	if q.Fish != "" {
		args = append(args, "--", q.Fish)
	}
	return args, nil
}

// asker is the control.Host of a query: it takes what is printed, and has no files.
type asker struct {
	result, messages bytes.Buffer
}

var errNoFiles = errors.New("a query cannot use files")

func (a *asker) Stdout() io.Writer                           { return &a.result }
func (a *asker) Stderr() io.Writer                           { return &a.messages }
func (*asker) List(string) ([]control.File, error)           { return nil, errNoFiles }
func (*asker) Open(string) (io.ReadCloser, error)            { return nil, errNoFiles }
func (*asker) WriteFile(string, func(io.Writer) error) error { return errNoFiles }
