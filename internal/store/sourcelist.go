package store

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// sourceList is the catalog's sources, indexed so that importing one file does not read the records of all the others.
type sourceList struct {
	all []Source
	// These give places in all. A source stays listed under a name or checksum that it once had.
	byID                   map[SourceID]int
	byName, bySum, byPlace map[string][]int
	// receivers counts each receiver's sources that are not withdrawn.
	receivers map[string]int
}

func (l *sourceList) put(source Source) {
	if l.byID == nil {
		*l = sourceList{
			byID: map[SourceID]int{}, receivers: map[string]int{},
			byName: map[string][]int{}, bySum: map[string][]int{}, byPlace: map[string][]int{},
		}
	}
	i, known := l.byID[source.ID]
	if !known {
		i, l.all = len(l.all), append(l.all, Source{})
		l.byID[source.ID] = i
	}
	old := &l.all[i]
	list := func(index map[string][]int, was, key string) {
		if key != was && key != "" {
			index[key] = append(index[key], i)
		}
	}
	list(l.bySum, old.SHA256, source.SHA256)
	list(l.byPlace, old.Place, source.Place)
	list(l.byName, old.placeless(), source.placeless())
	l.count(old, -1)
	l.count(&source, 1)
	*old = source
}

// placeless is the name of a source that has no place, as none had in format 1.
func (source *Source) placeless() string {
	if source.Place != "" {
		return ""
	}
	return source.Name
}

func (l *sourceList) count(source *Source, by int) {
	if source.Withdrawn {
		return
	}
	for _, extent := range source.Extents {
		if l.receivers[extent.Receiver] += by; l.receivers[extent.Receiver] == 0 {
			delete(l.receivers, extent.Receiver)
		}
	}
}

func (l *sourceList) find(id SourceID) (Source, bool) {
	if i, ok := l.byID[id]; ok {
		return l.all[i], true
	}
	return Source{}, false
}

// sorted copies the sources at some places, by name.
func (l *sourceList) sorted(places []int) (sources []Source) {
	slices.SortFunc(places, func(i, j int) int {
		a, b := &l.all[i], &l.all[j]
		return cmp.Or(strings.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID))
	})
	sources = slices.Grow(sources, len(places))
	for _, i := range slices.Compact(places) {
		sources = append(sources, l.all[i])
	}
	return sources
}

// Source returns one source.
func (s *Store) Source(id SourceID) (Source, bool) {
	s.catalog.mu.RLock()
	defer s.catalog.mu.RUnlock()
	return s.catalog.sources.find(id)
}

// Sources lists every source, withdrawn ones too, by name.
func (s *Store) Sources() []Source { return s.SourcesWhere(func(*Source) bool { return true }) }

// SourcesWhere is Sources for those that match. match must not change a source, or use the store.
func (s *Store) SourcesWhere(match func(*Source) bool) []Source {
	s.catalog.mu.RLock()
	defer s.catalog.mu.RUnlock()
	l := &s.catalog.sources
	var places []int
	for i := range l.all {
		if match(&l.all[i]) {
			places = append(places, i)
		}
	}
	return l.sorted(places)
}

// eachSource visits the sources in no order. visit must not change a source, or use the store.
func (s *Store) eachSource(visit func(*Source)) {
	s.SourcesWhere(func(source *Source) bool {
		visit(source)
		return false
	})
}

// Pending lists the sources whose rows are being merged or removed.
func (s *Store) Pending() []Source {
	return s.SourcesWhere(func(source *Source) bool { return source.Pending })
}

// sourcesLike lists, by name, the sources that have had a file's checksum or place or, if they have no place, its name.
func (s *Store) sourcesLike(file *Source) []Source {
	s.catalog.mu.RLock()
	defer s.catalog.mu.RUnlock()
	l := &s.catalog.sources
	return l.sorted(slices.Concat(l.bySum[file.SHA256], l.byPlace[file.Place], l.byName[file.Name]))
}

// Receivers lists the receivers that have rows or status records, by name.
func (s *Store) Receivers() []string {
	s.catalog.mu.RLock()
	defer s.catalog.mu.RUnlock()
	return slices.Sorted(maps.Keys(s.catalog.sources.receivers))
}
