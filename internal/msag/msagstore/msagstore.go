// Package msagstore holds the MSAG's SQL. Its tables are in the gateway's database, so that a delta and the record of
// having sent it share one commit.
//
// All versions share one table of ranges. Ids only rise, and a range that is taken out is only marked with the version
// that did so. A [Version] is therefore the ranges up to its LastRange that were not removed by then, and it stays
// readable until [Prune]. A [Stage] writes the next version in many short transactions, none of which shows before
// [Tx.AddVersion]. A [Feed] says which version a company's copy has.
package msagstore

import (
	"aligw/internal/database"
	"aligw/internal/store"
)

// A Reader has the queries that work both inside a transaction and outside one.
type Reader struct{ q database.Querier }

// On returns the MSAG's tables as r sees them.
func On(r store.Reader) Reader { return Reader{r.SQL()} }

// A Tx changes the MSAG's tables.
type Tx struct {
	Reader
	tx      *database.Tx
	gateway *store.Tx
}

// In returns the MSAG's tables in one of the gateway's transactions.
func In(tx *store.Tx) Tx { return Tx{On(tx.Reader), tx.SQLTx(), tx} }
