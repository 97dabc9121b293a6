package daemon

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/redd-telemetry/redd/internal/daemon/bus"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
)

// answer replies to a query over NATS with what the command of the same name prints as JSON.
func (d *daemon) answer(ctx context.Context, name string, request []byte, limit int) (reply bus.Reply, err error) {
	// A fault in one question must not stop the station's logging.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	q, err := questionFor(name, request)
	if err != nil {
		return reply, err
	}
	_, _ = d.svc.Reload() // a broken edit is among the findings
	answer, err := q.Ask(ctx, question.Inquiry{Service: d.svc, Format: output.JSON})
	if reply.Header = (nats.Header{question.WarningHeader: question.Headers(answer.Findings)}); err != nil {
		return reply, err
	}
	body := boundedBuffer{limit: limit}
	err = answer.Result(&body)
	reply.Body = body.content
	return reply, err
}

// questionFor reads a request, which is empty, a JSON object of options, or the bare name of a fish or method.
func questionFor(name string, request []byte) (question.Question, error) {
	parameters, bare, err := readRequest(bytes.TrimSpace(request))
	if err != nil {
		return question.Question{}, err
	}
	q, ok := question.Find(name)
	if !ok || strings.Contains(name, "/") {
		return q, fmt.Errorf("there is no query %q; there are %s", name, strings.Join(queryNames(), ", "))
	}
	if name == "estimate" {
		method := cmp.Or(parameters.Get("method"), bare, "petersen")
		if q, ok = question.Find("estimate/" + method); !ok {
			return q, fmt.Errorf(`no method that runs from a study is named %q; name one as in {"method": "petersen"}`, method)
		}
		parameters.Del("method")
	} else if bare != "" {
		if q.Operand() == "" {
			return q, fmt.Errorf("the query %s takes no bare name: send nothing, or a JSON object of its options", name)
		}
		parameters.Set(q.Operand(), bare)
	}
	return q, q.Fill(parameters)
}

func queryNames() (names []string) {
	for _, q := range question.List() {
		if !strings.Contains(q.Name, "/") {
			names = append(names, q.Name)
		}
	}
	return names
}

func readRequest(request []byte) (parameters url.Values, bare string, err error) {
	parameters = url.Values{}
	if !bytes.HasPrefix(request, []byte("{")) {
		if json.Unmarshal(request, &bare) != nil {
			bare = string(request)
		}
		return parameters, bare, nil
	}
	var members map[string]optionValues
	if err := json.Unmarshal(request, &members); err != nil {
		return nil, "", fmt.Errorf("the request is not understood: %w", err)
	}
	for name, values := range members {
		if len(values) > 0 {
			parameters[strings.ToLower(name)] = values
		}
	}
	return parameters, "", nil
}

// optionValues is a member of a request: a string, a number, true or false, or a list of them. Null and "" are none.
type optionValues []string

func (v *optionValues) UnmarshalJSON(value []byte) error {
	var text string
	switch {
	case value[0] == '{':
		return errors.New("an option is a string, a number, true or false, or a list of those")
	case value[0] == '[':
		var list []optionValues
		err := json.Unmarshal(value, &list)
		*v = slices.Concat(list...)
		return err
	case json.Unmarshal(value, &text) != nil:
		*v = optionValues{string(value)}
	case text != "":
		*v = optionValues{text}
	}
	return nil
}

// boundedBuffer stops a reply as soon as it is too long to send, since a list of detections could fill the memory.
type boundedBuffer struct {
	content []byte
	limit   int
}

func (b *boundedBuffer) Write(p []byte) (int, error) {
	if len(b.content)+len(p) > b.limit {
		return 0, fmt.Errorf("the reply is over the %d bytes that the broker carries: ask for less, or raise its max_payload", b.limit)
	}
	b.content = append(b.content, p...)
	return len(p), nil
}
