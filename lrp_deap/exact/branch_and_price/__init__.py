"""Lower bounds and proofs by branch, cut and price.

It follows Baldacci, Mingozzi and Wolfler Calvo (2011), and Contardo, Cordeau and Gendron (2014).

1. `radial` gives a first bound.
2. `generation` solves the linear relaxation of set partitioning over routes, with a variable for
   each depot and size. `ng_routes` finds its columns, pruned by the bounds of `completion`.
3. `cuts` ties a customer's visits from a depot to that depot's being open. Rounded capacity cuts
   follow, and cuts on the least numbers of routes and depots.
4. Once the depots are decided and the gap is small, `listing` gives all routes within it. On those,
   subset-row cuts are added, and HiGHS chooses among the last few thousand.
5. `branching` splits what is left. Threads take the nodes with the lowest bounds.
"""
