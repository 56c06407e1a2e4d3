package symkern

import (
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/fit"
)

func init() { treatments[treatOutliers] = (*fitting).withoutOutliers }

// withoutOutliers leaves gross errors out of the fit and of all that follows. If the
// model then explains some of them after all, it is fitted again with those.
func (f *fitting) withoutOutliers(next func() error) error {
	all := *f
	without := func(outliers []int) error {
		if *f = all; len(outliers) > 0 {
			f.keep(slices.DeleteFunc(data.Range(0, all.data.Len()), func(i int) bool {
				_, found := slices.BinarySearch(outliers, i)
				return found
			}))
		}
		err := next()
		if len(outliers) > 0 {
			f.core.describe = append(f.core.describe, func(s *Summary) { s.Outliers = all.usersRows(outliers) })
		}
		return err
	}
	suspects := fit.Outliers(f.ctx, f.data.pairs(), f.source(), f.options)
	if err := without(suspects); err != nil || len(suspects) == 0 {
		return err
	}
	if confirmed := f.Unexplained(f.core.validated, all.data.pairs(), suspects); len(confirmed) < len(suspects) {
		return without(confirmed)
	}
	return nil
}
