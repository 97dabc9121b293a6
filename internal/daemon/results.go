package daemon

import (
	"context"
	"errors"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/output"
	"github.com/redd-telemetry/redd/internal/store"
)

// describe gives each row's message.
func (d *daemon) describe(rows []store.Row) ([][]byte, error) {
	type detection struct {
		Time      time.Time        `json:"time"`
		Receiver  string           `json:"receiver"`
		Frequency decode.Frequency `json:"frequency"`
		Code      int32            `json:"code"`
		Power     int16            `json:"power"`
	}
	bodies, s := make([][]byte, len(rows)), d.svc.Study()
	for i, row := range rows {
		at := time.UnixMicro(s.Receiver(row.Receiver).Place(row.Time, row.UTC).At).In(s.Zone)
		bodies[i] = output.AppendJSON(nil, detection{at, row.Receiver, row.Frequency, row.Code, row.Power})
	}
	return bodies, nil
}

func (d *daemon) announceFates(context.Context) {}

func (d *daemon) answer(context.Context, string, []byte) ([]byte, error) {
	return nil, errors.New("queries need the analysis engine")
}
