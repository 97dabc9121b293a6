package web

import (
	"net/http"
	"strconv"
)

// paging is one page of a long table: its rows From up to To, counted from 0.
type paging struct {
	From, To, Total int
	// Previous and Next are addresses, or empty at an end.
	Previous, Next string
}

// First counts from 1.
func (p paging) First() int { return p.From + 1 }

// pageAsked counts from 0.
func pageAsked(r *http.Request) int {
	page, _ := strconv.ParseInt(r.URL.Query().Get("page"), 10, 20) // anything unreadable is the first
	return max(int(page)-1, 0)
}

func newPaging(r *http.Request, total, size int) paging {
	page := min(pageAsked(r), max(total-1, 0)/size)
	address := func(page int) string {
		values := r.URL.Query()
		values.Set("page", strconv.Itoa(page+1))
		return r.URL.Path + "?" + values.Encode() + "#rows"
	}
	p := paging{From: page * size, To: min((page+1)*size, total), Total: total}
	if page > 0 {
		p.Previous = address(page - 1)
	}
	if p.To < total {
		p.Next = address(page + 1)
	}
	return p
}
