package question

// The groups of the help that questions fall in.
const (
	logs   = "Receiver logs"
	fish   = "Fish"
	upkeep = "Upkeep"
)

// List returns every question, each with fresh options. None of them names a file, so anyone who may read the study may ask.
func List() []Question {
	return append([]Question{
		entry(&Fates{}, "fates", fish, "List each fish's fate, and whether it is a mark."),
		entry(&Timeline{}, "timeline", fish, "List one fish's events, each with its evidence."),
		entry(&Stays{}, "stays", fish, "List where each tag was, in what condition, and between which times."),
		entry(&Marks{}, "marks", fish, "List whether each marked fish was available to each sample, and why."),
		entry(&Why{}, "why", fish, "Explain one tag or fish, from its raw rows to its mark."),
		entry(&Review{}, "review", fish, "List the fish whose fate a person should look at."),
		entry(&Overrides{}, "overrides", fish, "List the rulings of overrides.csv, as they were understood."),
		entry(&Surveys{}, "surveys", fish, "List what each survey found and missed."),
		entry(&Trip{}, "trip", fish, "List the fish still to find, and where to look for each."),
		entry(&Fixes{}, "fixes", fish, "List where each survey found each fish."),
		entry(&Detections{}, "detections", fish, "List the stored rows, each with its fish, verdict and reason."),
		entry(&Coverage{}, "coverage", fish, "List when each receiver was listening, or its false rate."),
		entry(&Stations{}, "stations", fish, "Show each station's passage timing and detection efficiency, and travel times."),
		entry(&Residence{}, "residence", fish, "Show how long fish lived after they entered, in all and by reach."),
		entry(&Histories{}, "histories", fish, "List encounter histories, as a table or for Program MARK."),
		entry(&Files{}, "files", "", "List the imported files and port sessions."),
		entry(&Amendments{}, "files/log", "", "List who withdrew or moved which file, in order."),
		entry(&Fleet{}, "fleet", "", "List a hub's stations, each with its last contact and undelivered bytes."),
		entry(&Clocks{}, "clocks", logs, "Find wrong receiver clocks, and print corrections to paste."),
		entry(&Check{}, "check", "", "List what is wrong or doubtful in the study, worst first."),
		entry(&Changes{}, "changes", upkeep, "List the changes that were made from the pages, with their reasons."),
		entry(&Status{}, "status", upkeep, "Show what the study holds and what needs attention."),
	}, estimates()...)
}
