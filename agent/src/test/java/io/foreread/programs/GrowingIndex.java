package io.foreread.programs;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.foreread.testing.Fixtures;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.StoredField;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.CheckIndex;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.SerialMergeScheduler;
import org.apache.lucene.index.StoredFields;
import org.apache.lucene.index.Term;
import org.apache.lucene.index.TieredMergePolicy;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.SearcherManager;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.store.MMapDirectory;
import org.apache.lucene.store.NoLockFactory;
import org.apache.lucene.util.BytesRef;

/**
 * Keeps a Lucene index with mapped files. A line of its input is the number of a batch, which it
 * adds or replaces, commits and merges; or "search"; or "check". It answers with what searches
 * find.
 */
public final class GrowingIndex {
  private static final int BATCH = 400;
  private static final int WORDS = 40;

  /** Older batches are deleted, so that merges go on for ever. */
  private static final int KEPT_BATCHES = 12;

  private GrowingIndex() {}

  public static void main(String[] arguments) throws Exception {
    Logger.getLogger("").setLevel(Level.OFF);
    var config =
        new IndexWriterConfig()
            .setMergeScheduler(new SerialMergeScheduler())
            .setMergePolicy(new TieredMergePolicy().setSegmentsPerTier(3).setFloorSegmentMB(0.1));
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    try (var folder = new MMapDirectory(Path.of(arguments[0]));
        var writer = new IndexWriter(folder, config);
        var searchers = new SearcherManager(writer, null)) {
      for (String line; (line = in.readLine()) != null; ) {
        if (line.equals("check")) {
          try (var check = new CheckIndex(folder, NoLockFactory.INSTANCE.obtainLock(folder, ""))) {
            System.out.println("clean " + check.checkIndex().clean);
          }
          continue;
        } else if (!line.equals("search")) {
          add(writer, Integer.parseInt(line));
        }
        System.out.println(search(searchers));
      }
    }
  }

  private static void add(IndexWriter writer, int batch) throws IOException {
    writer.deleteDocuments(
        new Term("batch", "" + batch), new Term("batch", "" + (batch - KEPT_BATCHES)));
    for (int id = batch * BATCH; id < (batch + 1) * BATCH; id++) {
      var document = new Document();
      document.add(new StringField("batch", "" + batch, Field.Store.NO));
      document.add(new StringField("word", "w" + id % WORDS, Field.Store.NO));
      document.add(new StoredField("body", Fixtures.bytes(2000, id)));
      writer.addDocument(document);
    }
    writer.commit();
  }

  private static long search(SearcherManager searchers) throws IOException {
    searchers.maybeRefreshBlocking();
    IndexSearcher searcher = searchers.acquire();
    try {
      long sum = 0;
      StoredFields stored = searcher.storedFields();
      for (int word = 0; word < WORDS; word++) {
        for (var hit :
            searcher.search(new TermQuery(new Term("word", "w" + word)), BATCH * KEPT_BATCHES)
                .scoreDocs) {
          BytesRef body = stored.document(hit.doc).getBinaryValue("body");
          sum += (word + 1L) * Fixtures.checksum(body.bytes, body.offset, body.length).hashCode();
        }
      }
      return sum;
    } finally {
      searchers.release(searcher);
    }
  }
}
