package service

import (
	"context"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/cache"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// UseCache has the season and its audit looked for in the user's cache, and kept there.
// It is for a service that was opened only for reading, and has been asked nothing yet.
func (s *Service) UseCache() {
	s.cacheFolder = cache.Folder()
	s.adopt(s.Study())
}

// runAudit is audit.Run, through the cache.
func (s *Service) runAudit(ctx context.Context, snap *engine.Snapshot) ([]finding.Finding, error) {
	if pending, _ := s.Engine().Pending(); s.cacheFolder == "" || pending || snap != s.Engine().Latest() {
		return audit.Run(ctx, s.store, snap)
	}
	entry := cache.Entry[[]finding.Finding]{Folder: s.cacheFolder, Name: "audit of " + snap.Study.Dir, Key: engine.CacheKey(s.store, snap.Study)}
	for _, kind := range edit.Kinds() {
		entry.Copied = append(entry.Copied, kind)
	}
	if findings, ok := entry.Load(); ok {
		return findings, nil
	}
	findings, err := audit.Run(ctx, s.store, snap)
	if err == nil && ctx.Err() == nil && entry.Key == engine.CacheKey(s.store, snap.Study) {
		entry.Save(findings)
	}
	return findings, err
}
