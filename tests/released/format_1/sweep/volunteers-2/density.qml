<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="1.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0" color="#ffffff" alpha="0" label="none" />
          <item value="0.999999999999" color="#f6faea" alpha="255" label="under 1 per km²" />
          <item value="inf" color="#2f6fb7" alpha="255" label="1 or more per km²" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
