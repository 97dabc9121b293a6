package decode

// plain is any table whose headings name a time, a frequency and a code, redd's own CSV included.
// Most are made from Lotek logs, so 999 is noise unless a noise column says otherwise.
func plain() *dialect {
	return &dialect{
		name: "table",
		adopt: func(t *table, _ bool) bool {
			t.rules = looseRules()
			t.typed, t.noiseFrom, t.noiseTo = true, lotekNoise, lotekNoise
			return true
		},
	}
}
