package calendar

import "time"

// Day writes t's date in its own zone, as 2010-09-12.
func Day(t time.Time) string { return t.Format(time.DateOnly) }

// Days is the time from one instant to another, in days of 24 hours.
func Days(from, to time.Time) float64 { return to.Sub(from).Hours() / 24 }

// StartOfDay returns the start of t's day in its own zone.
func StartOfDay(t time.Time) time.Time {
	year, month, day := t.Date()
	return time.Date(year, month, day, 0, 0, 0, 0, t.Location())
}

// DayAfter returns the start of the next day in t's zone.
func DayAfter(t time.Time) time.Time {
	year, month, day := t.Date()
	return time.Date(year, month, day+1, 0, 0, 0, 0, t.Location())
}

// DayNumber counts the calendar days from 1970-01-01 to t's date in its own zone.
func DayNumber(t time.Time) int {
	year, month, day := t.Date()
	return int(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / (24 * 60 * 60))
}

// OfDayNumber returns the start, in UTC, of the day with a [DayNumber].
func OfDayNumber(n int) time.Time { return time.Unix(0, 0).UTC().AddDate(0, 0, n) }
