package table_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/symkern/go-symkern/symkern/table"
)

func ExampleTable_Pairs() {
	const file = `Time (s);x;px;y;py;Energy
0,000;1,0;0,0;0,0;0,5;0,625
0,333;0,9;-0,3;0,2;0,5;0,625
0,667;0,8;-0,6;0,3;0,4;0,625
1,000;0,5;-0,8;0,4;0,3;0,625
1,667;-0,1;-1,0;0,5;0,0;0,625
`
	t, err := table.ReadFrom(context.Background(), strings.NewReader(file), "orbit.csv")
	if err != nil {
		log.Fatal(err)
	}
	pairs, err := t.Pairs(table.Layout{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pairs)
	fmt.Println(pairs.From.RawRowView(0), "→", pairs.To.RawRowView(0))
	// Output:
	// orbit.csv: semicolon-separated text with decimal commas, 5 records
	//   positions q: x, y
	//   momenta p: px, py
	//   time: Time (s)
	//   not used: Energy
	// 3 pairs, step 0.3333333333; skipped 1 across a gap in time
	// [1 0 0 0.5] → [0.9 0.2 -0.3 0.5]
}

func ExampleTable_States() {
	t, err := table.ReadFrom(context.Background(), strings.NewReader("omega,theta\n0,1.5\n"), "starts.csv")
	if err != nil {
		log.Fatal(err)
	}
	starts, err := t.States(table.Layout{Names: []string{"theta", "omega"}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(starts.Names, starts.X.RawRowView(0))
	// Output: [theta omega] [1.5 0]
}

func ExampleNewCSVWriter() {
	w := table.NewCSVWriter(os.Stdout, []string{"step", "=q", "p"})
	if err := w.Write([]float64{1e6, 1.0 / 3, -2e-9}); err != nil {
		log.Fatal(err)
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// step,'=q,p
	// 1000000,0.3333333333333333,-2e-09
}
