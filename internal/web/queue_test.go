package web

import (
	"fmt"
	"html"
	"regexp"
	"slices"
	"testing"
	"time"

	pb "github.com/expgrid/expgrid/proto/expgrid/v1"
)

func TestPollsFollowTheQueueWithoutScanning(t *testing.T) {
	s, now := openStore(t, 2, 3*latestLength), time.Now()
	var index unfinishedIndex
	expect := func(when string, studies, scans int) {
		t.Helper()
		latest := must(s.client.ListStudies(t.Context(), &pb.ListStudiesRequest{PageSize: latestLength}))
		page := must(index.list(t.Context(), s.client, latest.Studies, now))
		if len(page.Studies) != studies || s.scans.Load() != int64(scans) {
			t.Fatalf("%s: %d studies after %d scans, want %d after %d", when, len(page.Studies), s.scans.Load(), studies, scans)
		}
	}
	expect("at first", 2, 1)
	expect("at the next poll", 2, 1)
	s.submit("new")
	expect("after a submission", 3, 1)
	must(s.client.CancelStudy(t.Context(), &pb.CancelStudyRequest{StudyId: "sweep-1"}))
	expect("after an old study has ended", 2, 1)
	must(s.client.DeleteStudy(t.Context(), &pb.DeleteStudyRequest{StudyId: "sweep-2"}))
	expect("after an old study has gone", 1, 1)
	for i := range latestLength + 1 {
		s.submit(fmt.Sprint("burst", i))
	}
	expect("after more submissions than a poll sees", latestLength+2, 2)
	now = now.Add(rescanAfter)
	expect("later", latestLength+2, 3)
}

func TestPagingReachesEveryStudyOnce(t *testing.T) {
	const count = 2*queueLength + 5
	site := openStore(t, count, 0).site()
	row, older := regexp.MustCompile(`id="study-\w+"`), regexp.MustCompile(`href="(/\w*\?page=[^"]+)"`)
	for _, first := range []string{"/", "/studies"} {
		var seen []string
		for link := []string{"", first}; link != nil; {
			page := get(t, site, html.UnescapeString(link[1]))
			seen, link = append(seen, row.FindAllString(page, -1)...), older.FindStringSubmatch(page)
		}
		if distinct := len(slices.Compact(slices.Sorted(slices.Values(seen)))); len(seen) != count || distinct != count {
			t.Errorf("%s shows %d rows of %d studies, want %d", first, len(seen), distinct, count)
		}
	}
}

// The unfinished studies are the oldest, which is the worst case.
func BenchmarkPagesOf10000Studies(b *testing.B) {
	s := openStore(b, 10, 9990)
	site := s.site()
	for _, page := range [][2]string{{"queue", "/"}, {"queue-with-scan", "/?page=99999"}, {"studies", "/studies?page=5000"}} {
		b.Run(page[0], func(b *testing.B) {
			for b.Loop() {
				get(b, site, page[1])
			}
		})
	}
}
