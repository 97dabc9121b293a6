package study

import (
	"cmp"
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
)

// The kinds of finding that the study's files draw by themselves, with no logs.
const (
	doubtfulCount         finding.Kind = "doubtful_count"
	doubtfulUnit          finding.Kind = "doubtful_unit"
	idleSetAside          finding.Kind = "idle_set_aside"
	repeatedName          finding.Kind = "repeated_name"
	antennaDirection      finding.Kind = "antenna_direction"
	doubtfulClock         finding.Kind = "doubtful_clock"
	farPosition           finding.Kind = "far_position"
	farRelease            finding.Kind = "far_release"
	sightingOfNoFish      finding.Kind = "sighting_of_no_fish"
	sightingOutsideSurvey finding.Kind = "sighting_outside_survey"
	spareTags             finding.Kind = "spare_tags"
	surveyEndsAtMidnight  finding.Kind = "survey_ends_at_midnight"
	testTagInFish         finding.Kind = "test_tag_in_fish"
	undatedOverride       finding.Kind = "undated_override"
	unknownMark           finding.Kind = "unknown_mark"
	unknownSample         finding.Kind = "unknown_sample"
	unreadFile            finding.Kind = "unread_file"
	unreadableLength      finding.Kind = "unreadable_length"
)

func (l *loader) warn(f finding.Finding) { l.warnings = append(l.warnings, f) }

func sortByPlace(findings []finding.Finding) {
	slices.SortStableFunc(findings, func(a, b finding.Finding) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
	})
}
