package service

import "github.com/redd-telemetry/redd/internal/finding"

// The kinds of finding that the service raises.
const (
	BrokenEdit    finding.Kind = "broken_edit"
	MoreFindings  finding.Kind = "more_findings"
	PartialImport finding.Kind = "partial_import"
	DamagedStore  finding.Kind = "damaged_store"
	WrongClock    finding.Kind = "wrong_clock"
)

// mostOfTheFiles keeps one fault, made on every row of a table, from burying each answer.
const mostOfTheFiles = 10

// Findings are those that bear on every answer, whatever the question. They cost no analysis.
func (s *Service) Findings() (findings []finding.Finding) {
	if err := s.Broken(); err != nil {
		findings = append(findings, finding.New(BrokenEdit, "the study's latest edit is broken, so this uses the last good one:\n%v", err))
	}
	own := s.Study().Findings
	findings = append(findings, own[:min(len(own), mostOfTheFiles)]...)
	if more := len(own) - mostOfTheFiles; more > 0 {
		findings = append(findings, finding.New(MoreFindings, "and %d more about the study's files", more).Mend("", "redd check lists them"))
	}
	for _, source := range s.store.Pending() {
		findings = append(findings, finding.New(PartialImport,
			"only part of %s is in the study so far: its import is under way, or waits for room on the disk", source.Name))
	}
	return append(findings, s.damageFindings()...)
}
