package io.foreread.programs;

import io.foreread.testing.Fixtures;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.FutureTask;
import org.apache.lucene.document.Document;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.StoredField;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.CheckIndex;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.Term;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.SearcherManager;
import org.apache.lucene.search.TermQuery;
import org.apache.lucene.store.NIOFSDirectory;
import org.apache.lucene.util.BytesRef;

/**
 * Indexes, deletes and merges in Lucene while another thread searches, then runs {@code
 * CheckIndex}.
 */
public final class SearchIndex {
  private static final int DOCUMENTS = 6000;
  private static final int WORDS = 50;

  private SearchIndex() {}

  public static void main(String[] arguments) throws Exception {
    try (var folder = new NIOFSDirectory(Path.of(arguments[0]))) {
      try (var writer = new IndexWriter(folder, new IndexWriterConfig().setMaxBufferedDocs(300));
          var searchers = new SearcherManager(writer, null)) {
        var indexing = new FutureTask<>(() -> index(writer));
        new Thread(indexing).start();
        for (int round = 0; !indexing.isDone(); round++) {
          search(searchers, round % WORDS);
        }
        indexing.get();
        for (int word = 0; word < WORDS; word++) {
          System.out.println(search(searchers, word));
        }
      }
      try (var check = new CheckIndex(folder)) {
        System.out.println("clean " + check.checkIndex().clean);
      }
    }
  }

  private static long index(IndexWriter writer) throws IOException {
    for (int id = 0; id < DOCUMENTS; id++) {
      var document = new Document();
      document.add(new StringField("id", "" + id, Field.Store.YES));
      document.add(new StringField("word", "w" + id % WORDS, Field.Store.NO));
      document.add(new StoredField("body", Fixtures.bytes(600, id)));
      writer.addDocument(document);
      if (id % 7 == 0) {
        writer.deleteDocuments(new Term("id", "" + id / 2));
      }
    }
    return writer.commit();
  }

  private static int search(SearcherManager searchers, int word) throws IOException {
    searchers.maybeRefreshBlocking();
    IndexSearcher searcher = searchers.acquire();
    try {
      int sum = 0;
      for (var hit :
          searcher.search(new TermQuery(new Term("word", "w" + word)), DOCUMENTS).scoreDocs) {
        Document found = searcher.storedFields().document(hit.doc);
        int id = Integer.parseInt(found.get("id"));
        if (id % WORDS != word
            || !found.getBinaryValue("body").equals(new BytesRef(Fixtures.bytes(600, id)))) {
          throw new AssertionError("document " + id + " is wrong");
        }
        sum += id;
      }
      return sum;
    } finally {
      searchers.release(searcher);
    }
  }
}
