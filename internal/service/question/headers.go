package question

import (
	"fmt"
	"strings"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service/output"
)

// WarningHeader carries a finding in a reply over HTTP or NATS, since a list has no room for it.
const WarningHeader = "Redd-Warning"

// Clients refuse a reply whose headers are too long.
const mostHeaders, longestHeader = 10, 400

// Headers words findings for [WarningHeader]. Where there are too many, the last says so.
func Headers(findings []finding.Finding) (headers []string) {
	for i, f := range findings {
		if left := len(findings) - i; i == mostHeaders-1 && left > 1 {
			return append(headers, fmt.Sprintf("and %d more, which the command prints", left))
		}
		text := strings.ReplaceAll(f.String(), "\n", " ")
		headers = append(headers, output.Printable(strings.ToValidUTF8(text[:min(len(text), longestHeader)], "")))
	}
	return headers
}
