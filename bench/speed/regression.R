# Times fixest on the columns in a file. Arguments: the file, its columns, the formula, the cluster and the family.
suppressMessages(library(fixest))
words <- commandArgs(TRUE)
names <- strsplit(words[2], ",")[[1]]
values <- readBin(words[1], "double", file.size(words[1]) / 8)
data <- as.data.frame(matrix(values, ncol = length(names), dimnames = list(NULL, names)))
for (name in c("worker", "firm", "year")) data[[name]] <- as.integer(data[[name]])
estimate <- if (words[5] == "poisson") fepois else feols
run <- function() coeftable(estimate(as.formula(words[3]), data, vcov = as.formula(paste("~", words[4])), nthreads = 1, notes = FALSE))
seconds <- system.time(table <- run())[["elapsed"]]
if (seconds < 5) seconds <- min(seconds, system.time(run())[["elapsed"]])
cat(sprintf('{"milliseconds": %f, "estimate": %.15g, "stdError": %.15g}', 1000 * seconds, table[1, 1], table[1, 2]))
