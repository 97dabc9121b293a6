package audit

import (
	"cmp"
	"slices"
)

// each maps a list.
func each[T, U any](items []T, of func(T) U) []U {
	mapped := make([]U, len(items))
	for i, item := range items {
		mapped[i] = of(item)
	}
	return mapped
}

// only returns the items that pass a test.
func only[T any](items []T, test func(T) bool) (kept []T) {
	for _, item := range items {
		if test(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// distinct returns the different values that items have, in order.
func distinct[T any, K cmp.Ordered](items []T, of func(T) K) []K {
	values := each(items, of)
	slices.Sort(values)
	return slices.Compact(values)
}

// groups parts items by a key, in the order that the keys first come.
func groups[T any, K comparable](items []T, key func(T) K) (all [][]T) {
	index := map[K]int{}
	for _, item := range items {
		k := key(item)
		if _, known := index[k]; !known {
			index[k], all = len(all), append(all, nil)
		}
		all[index[k]] = append(all[index[k]], item)
	}
	return all
}

// median takes the upper of two middle values. The list must not be empty.
func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }
