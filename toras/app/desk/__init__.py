"""The safety desk: reviews, comparisons, what-ifs, its pages and the monthly pack."""
