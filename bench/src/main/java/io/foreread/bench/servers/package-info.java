/** Real servers, their data and their clients. */
package io.foreread.bench.servers;
