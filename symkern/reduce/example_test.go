package reduce_test

import (
	"context"
	"fmt"
	"log"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/reduce"
)

func Example() {
	ctx := context.Background()
	wave := hamilton.Wave(1000)
	snapshots, err := wave.Snapshots(2)
	if err != nil {
		log.Fatal(err)
	}
	basis, err := reduce.ComplexSVD(ctx, snapshots, reduce.Tolerance(1e-10))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(basis.Dims())

	// The steps are taken on 4 entries, and the trajectory has all 2,000.
	step := basis.Map(hamilton.Flow(basis.System(wave), 0.1))
	run, err := hamilton.Rollout(ctx, step, snapshots.RawRowView(0), 60)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("energy %.4f, then %.4f\n", wave.Energy(run.State(0)), wave.Energy(run.Last()))
	// Output:
	// 2000 4
	// energy 472.5380, then 472.5380
}
